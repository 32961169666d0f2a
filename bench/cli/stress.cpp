#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "bench/cli/commands.hpp"
#include "bench/cli/outputs.hpp"
#include "bench/cli/progress.hpp"
#include "bench/cli/run_output.hpp"
#include "bench/cli/scenario_arguments.hpp"
#include "bench/report/output_file.hpp"
#include "bench/run/invocation.hpp"
#include "bench/run/run.hpp"
#include "bench/run/stop_signal.hpp"
#include "bench/stress/scenario_text.hpp"
#include "bench/stress/search.hpp"
#include "db/schema.hpp"

namespace cellbench::cli {
namespace {

namespace stress = bench::stress;

struct StressArguments {
    std::string dut;
    std::int64_t budget = 300;
    std::int64_t seed = 1;
    std::vector<std::string> overrides;
    std::int64_t jobs = 0;
    std::string output;
    std::string database;
    bool json = false;

    void declare(Options& options) {
        options.text("--dut", "X", dut, "The device: a .so, a program, a YAML file or a built-in type",
                     Options::Need::required);
        options.whole("--budget", budget, 1, "Try at most this many scenarios (default: 300)");
        options.whole("--seed", seed, 0, "Seeds the search (default: 1)");
        options.repeated("--set", "KEY.PATH=YAML", overrides,
                         "Change a key of every scenario, such as pack.cell");
        options.whole("--jobs", jobs, 1, "Simulate this many at once (default: all cores)");
        options.text("-o,--output", "FILE", output, "Write the scenario that fails to this file",
                     Options::Need::required);
        options.database(database);
        options.json(json);
    }
};

/// Of the user's YAML files, only the result of an earlier search is written over.
void check_output(const StressArguments& arguments) {
    if (!stress::is_generated(arguments.output))
        bench::refuse_database_as_output(arguments.output, arguments.database);
    bench::require_writable(arguments.output);
}

Json search_json(const StressArguments& arguments, const stress::SearchResult& result, const char* verdict) {
    return {{"verdict", verdict},
            {"seed", arguments.seed},
            {"runs", result.runs},
            {"unusable_runs", result.unusable},
            {"combinations", result.combinations},
            {"scenario", nullptr},
            {"run", nullptr}};
}

int report_nothing_found(const StressArguments& arguments, const stress::SearchResult& result) {
    if (const auto stop = bench::requested_stop()) {
        print_failure(fmt::format("{}, with no failure in {} scenarios", stop->reason, result.runs),
                      arguments.json, true);
        return exit_code(Verdict::aborted);
    }
    if (2 * result.unusable > result.runs)
        throw BenchError(
            fmt::format("a limit of the cell ended {} of {} scenarios, so too little was tested; check the "
                        "cell file and each --set",
                        result.unusable, result.runs));
    if (arguments.json) {
        print_json(search_json(arguments, result, "pass"));
        return 0;
    }
    print_result(
        fmt::format("No failure in {} scenarios, with {} combinations of three conditions. The nearest used "
                    "{:.0f} % of a limit.\n",
                    result.runs - result.unusable, result.combinations, 100 * result.worst.outcome.severity));
    if (result.unusable > 0)
        print_result(fmt::format("A limit of the cell ended {} more.\n", result.unusable));
    print_result("\n" + verdict_line("pass", ""));
    return 0;
}

/// Runs the file as `run` would, which proves it, stores it and gives its diagnosis.
int report_failure(const StressArguments& arguments, const stress::SearchResult& result) {
    const bench::Invocation invocation{arguments.output, arguments.overrides, arguments.dut};
    db::Database database = db::open_database(arguments.database, db::Database::Access::create);
    bench::RunOptions options;
    options.origin.command = invocation.command(stress::noise_seed);
    const db::StoredTrial trial = bench::Run(scenarios::read_scenario(invocation.open(), stress::noise_seed))
                                      .execute(database, options)
                                      .as_trial(database);
    if (to_verdict(trial.run.verdict) != Verdict::fail)
        print_warnings(
            {"the device failed this scenario in the search, but not when it was run again; it may read a "
             "clock, memory that it has not set, or a file of an earlier run"});
    if (arguments.json) {
        Json document = search_json(arguments, result, "fail");
        document["scenario"] = arguments.output;
        document["run"] = run_json(database, trial.run, trial.checks);
        print_json(document);
    } else {
        print_result(fmt::format(
            "Found a failure within {} scenarios, and shrank it to {} steps. To see it again:\n  {}\n\n{}",
            result.runs, result.worst.plan.steps.size() + 1, printable(options.origin.command),
            run_text(database, trial.run, trial.checks, Detail::brief)));
    }
    return exit_code(Verdict::fail);
}

int run_stress(const StressArguments& arguments) {
    check_output(arguments);
    const stress::Trials trials(arguments.dut, arguments.overrides, arguments.jobs);
    bench::catch_stop_signals();
    const stress::SearchResult result = [&] {
        ProgressLine progress;
        return stress::search(trials, arguments.budget, static_cast<std::uint64_t>(arguments.seed),
                              [&](std::int64_t runs) { progress.show(runs, arguments.budget); });
    }();
    if (!result.worst.outcome.has_failed) return report_nothing_found(arguments, result);
    const std::filesystem::path folder = std::filesystem::absolute(arguments.output).parent_path();
    bench::write_file(arguments.output, [&](std::ostream& out) {
        out << stress::file_text(trials.scenario_of(result.worst.plan), folder);
    });
    return report_failure(arguments, result);
}

}  // namespace

Command stress_command() {
    return make_command("stress", "Search for a scenario that a device fails, and shrink it",
                        "cellbench stress --dut gauge.so --budget 300 -o worst.yaml", run_stress);
}

}  // namespace cellbench::cli
