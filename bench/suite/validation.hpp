#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "bench/calibration/error_budget.hpp"
#include "db/suites.hpp"

namespace cellbench::bench {

/// How scenarios and suites would be run. Other kinds of file do not depend on these.
struct ValidationOptions {
    std::uint64_t seed = 1;
    std::vector<std::string> overrides;
    std::string dut;
    std::string bench;  // if not empty, scenarios must be compatible with this bench
    bool is_simulated = false;
    std::string data_folder;
    bool calibrates = false;
    bool skips_unfit = false;
    std::string database;  // of the cells' records
};

struct ValidFile {
    std::string_view kind;  // as in "scenario" or "DBC file"
    std::vector<std::string> warnings;
    std::vector<CheckBudget> budget;  // if there is a bench
    std::vector<db::SkippedCase> skipped;
};

/// Checks a file of any kind, a shipped file or a folder of scenarios, without running anything. Throws
/// InputError if it is invalid.
ValidFile validate_file(const std::string& name, const ValidationOptions& options);

}  // namespace cellbench::bench
