#pragma once

#include <string>
#include <vector>

#include <nlohmann/json_fwd.hpp>

#include "db/queries.hpp"

namespace cellbench::bench {

/// Where a live run stands, as its own process says.
struct LiveStatus {
    /// "starting" until its first reading, then "running" or "paused", and "finishing" while it is scored.
    std::string state = "starting";
    std::string step;  // its text
    std::int64_t step_number = 0;
    std::int64_t cycle = 0;
    double time_s = missing;
    double voltage_v = missing;
    double current_a = missing;
    double temperature_degc = missing;  // of the warmest cell
    double soc = missing;               // the mean of the cells
    double remaining_s = missing;       // an estimate; missing if nothing bounds it
};

struct RunStatus : LiveStatus {
    db::RunSummary run;
    std::vector<std::string> cell_ids;
};

nlohmann::ordered_json status_json(const LiveStatus& status);

/// Asks each run that is in progress, oldest first. One that cannot be asked, such as a simulated trial of a
/// suite, is "running" with only its time known.
std::vector<RunStatus> live_statuses(const db::Database& database);

/// As in "3 d 4 h", "2 h 05 min" or "40 s".
std::string rough_time_text(double seconds);

}  // namespace cellbench::bench
