#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "bench/cli/commands.hpp"
#include "bench/cli/console.hpp"
#include "bench/control/run_status.hpp"
#include "core/units.hpp"
#include "db/schema.hpp"

namespace cellbench::cli {
namespace {

struct StatusArguments {
    std::string database;
    bool json = false;

    void declare(Options& options) {
        options.database(database);
        options.json(json);
    }
};

Json statuses_json(const std::vector<bench::RunStatus>& statuses) {
    Json runs = Json::array();
    for (const bench::RunStatus& status : statuses) {
        Json entry{{"run", status.run.run_id},
                   {"scenario", status.run.scenario},
                   {"bench", status.run.bench},
                   {"cells", status.cell_ids}};
        entry.update(bench::status_json(status));
        runs.push_back(std::move(entry));
    }
    return {{"runs", runs}};
}

std::string statuses_text(const std::vector<bench::RunStatus>& statuses) {
    const auto reading = [](double value, Dimension dimension) {
        return is_missing(value) ? "" : format_quantity(value, dimension);
    };
    const auto time = [](double seconds) {
        return is_missing(seconds) ? "" : bench::rough_time_text(seconds);
    };
    TextTable table({"run", "bench", "scenario", "state", "cycle", "voltage", "current", "temperature",
                     "test time", "left", "step"});
    for (const bench::RunStatus& status : statuses) {
        table.add({std::to_string(status.run.run_id), status.run.bench, status.run.scenario, status.state,
                   status.cycle == 0 ? "" : std::to_string(status.cycle),
                   reading(status.voltage_v, Dimension::voltage),
                   reading(status.current_a, Dimension::current),
                   reading(status.temperature_degc, Dimension::temperature), time(status.time_s),
                   time(status.remaining_s), status.step});
    }
    return table.is_empty() ? "No run is in progress.\n" : table.text();
}

int show_status(const StatusArguments& arguments) {
    const auto statuses =
        bench::live_statuses(db::open_database(arguments.database, db::Database::Access::open_existing));
    if (arguments.json)
        print_json(statuses_json(statuses));
    else
        print_result(statuses_text(statuses));
    return 0;
}

}  // namespace

Command status_command() {
    return make_command("status", "Show each run that is in progress, and its time left",
                        "cellbench status --db lab.db", show_status);
}

}  // namespace cellbench::cli
