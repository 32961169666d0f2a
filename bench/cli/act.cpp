// The commands `pause`, `skip` and `stop`.

#include "bench/cli/act.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "bench/cli/bench_arguments.hpp"
#include "bench/cli/commands.hpp"
#include "bench/cli/console.hpp"
#include "bench/control/remote_action.hpp"
#include "db/run_details.hpp"
#include "db/schema.hpp"

namespace cellbench::cli {
namespace {

struct ActArguments {
    std::string run;
    std::string database;
    bool json = false;

    void declare(Options& options) {
        options.word("run", run, "A run's id, or last");
        options.database(database);
        options.json(json);
    }

    int act(std::string_view action) const {
        const db::Database opened = db::open_database(database, db::Database::Access::open_existing);
        return act_and_print(opened, db::find_run(opened, run), action, json);
    }
};

}  // namespace

int act_and_print(const db::Database& database, const db::RunSummary& run, std::string_view action,
                  bool as_json) {
    std::string result = bench::act_on_run(run, action, console_notices());
    if (action == "stop") {
        const db::RunSummary ended = db::load_run(database, run.run_id);
        if (db::may_have_outputs_on(database, run.run_id))
            throw BenchError(fmt::format("run {} has ended: {}", run.run_id, ended.reason));
        result = ended.verdict == "running" ? "stopped, but could not store its end"
                                            : "stopped, as " + ended.verdict;
    }
    if (as_json)
        print_json({{"run", run.run_id}, {"action", std::string(action)}, {"result", result}});
    else
        print_result(fmt::format("Run {} is {}.\n", run.run_id, printable(result)));
    return 0;
}

Command pause_command() {
    return make_command<ActArguments>("pause", "Switch a live run's outputs off, and hold its step",
                                      "cellbench pause last",
                                      [](const ActArguments& arguments) { return arguments.act("pause"); });
}

Command skip_command() {
    return make_command<ActArguments>("skip", "Make a live run go to its next step", "cellbench skip 7",
                                      [](const ActArguments& arguments) { return arguments.act("skip"); });
}

Command stop_command() {
    return make_command<ActArguments>("stop", "End a live run as aborted, with its outputs off",
                                      "cellbench stop 7",
                                      [](const ActArguments& arguments) { return arguments.act("stop"); });
}

}  // namespace cellbench::cli
