#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "bench/cli/commands.hpp"
#include "bench/cli/outputs.hpp"
#include "bench/cli/run_output.hpp"
#include "bench/replay/to_recording.hpp"
#include "bench/report/cycle_table.hpp"
#include "core/posix/child_process.hpp"
#include "db/schema.hpp"

namespace cellbench::cli {
namespace {

struct ShowArguments {
    std::string run;
    bool is_suite = false;
    bool all = false;
    std::string folder;
    std::string database;
    bool json = false;

    void declare(Options& options) {
        options.word("run", run, "A run's id, or last");
        options.flag("--suite", is_suite, "It is a suite's id");
        options.flag("--all", all, "Show every step, cycle and event, however many");
        options.text("--files", "DIR", folder, "Write the files that repeat the run to a new folder");
        options.database(database);
        options.json(json);
    }
};

void print_repeat_command(const db::RunSummary& run, const std::filesystem::path& folder) {
    const std::string bench = run.truth == "measured"
                                  ? " --bench " + shell_quote(folder / "bench.yaml") +
                                        (run.simulated ? " --sim" : "") +
                                        (run.command.ends_with(" --calibrate") ? " --calibrate" : "")
                                  : "";
    print_message(fmt::format("To repeat it: cellbench run {} --seed {}{}\n",
                              shell_quote(folder / "scenario.yaml"), run.seed, bench));
}

int show_run(const ShowArguments& arguments) {
    const db::Database database = db::open_database(arguments.database, db::Database::Access::open_existing);
    if (arguments.is_suite) {
        const db::StoredSuite suite = db::load_suite(database, arguments.run);
        arguments.json ? print_json(suite_json(database, suite)) : print_result(suite_text(database, suite));
        return 0;
    }
    const db::RunSummary run = db::find_run(database, arguments.run);
    if (!arguments.folder.empty()) {
        bench::write_run_files(database, run, arguments.folder);
        print_repeat_command(run, arguments.folder);
    }
    const std::vector<CheckResult> checks = db::stored_checks(database, run.run_id);
    if (arguments.json) {
        Json document = run_json(database, run, checks);
        document["cycles"] = bench::cycles_json(db::stored_cycles(database, run.run_id));
        print_json(document);
    } else {
        print_result(run_text(database, run, checks, arguments.all ? Detail::everything : Detail::usual));
    }
    return 0;
}

}  // namespace

Command show_command() {
    return make_command("show", "Show a stored run", "cellbench show last --files again", show_run);
}

}  // namespace cellbench::cli
