#include "bench/calibration/calibrated_run.hpp"
#include "bench/cli/bench_arguments.hpp"
#include "bench/cli/commands.hpp"
#include "bench/cli/outputs.hpp"
#include "bench/cli/progress.hpp"
#include "bench/cli/scenario_arguments.hpp"
#include "bench/run/invocation.hpp"
#include "bench/run/stop_signal.hpp"
#include "db/schema.hpp"

namespace cellbench::cli {
namespace {

struct RunArguments {
    std::string scenario;
    ScenarioArguments changes;
    BenchArguments bench;
    std::string dut;
    OutputArguments output;

    void declare(Options& options) {
        options.word("scenario", scenario, "A file, or the name of a shipped scenario");
        changes.declare(options);
        bench.declare(options);
        bench.declare_calibration(options);
        options.text("--dut", "X", dut, dut_help);
        output.declare(options);
    }
};

int run_scenario(const RunArguments& arguments) {
    bench::survive_failed_writes();
    arguments.output.prepare();
    const bench::Invocation invocation{
        arguments.scenario,   arguments.changes.overrides, arguments.dut,
        arguments.bench.name, arguments.bench.simulated,   arguments.bench.calibrates};
    const auto seed = static_cast<std::uint64_t>(arguments.changes.seed);
    const Node root = invocation.open();
    const auto make_run = [&](const std::optional<bench::BenchChoice>& on) {
        return bench::Run(scenarios::read_scenario(root, seed), on);
    };
    const std::optional<bench::BenchChoice> choice = arguments.bench.open(arguments.output.database);
    bench::Run run = make_run(choice);
    if (invocation.calibrates) bench::require_calibratable(root, run, *choice);
    print_warnings(run.scenario().warnings);

    bench::BenchSession session(arguments.bench.session_options(), run.is_real() ? &run.bench() : nullptr,
                                arguments.output.database);
    db::Database database = db::open_database(arguments.output.database, db::Database::Access::create);
    const bench::RunOutcome outcome = [&] {
        ProgressLine progress;
        bench::RunOptions options = session.run_options();
        options.show_progress = [&](const bench::Snapshot& snapshot) { progress.show(snapshot); };
        options.origin.command = invocation.command(seed);
        options.stands_alone = true;
        if (!invocation.calibrates) return run.execute(database, options);
        try {
            bench::Calibrator calibrator(*choice, console_calibration());
            return bench::execute_calibrated(calibrator, root, run, make_run, database, options);
        } catch (const bench::CalibrationError& error) {
            return *error.outcome;
        }
    }();
    if (outcome.verdict >= Verdict::error) print_failure(outcome.reason, false, true);
    return arguments.output.publish(database, outcome.as_trial(database));
}

}  // namespace

Command run_command() {
    return make_command("run", "Run a scenario, store it and score it",
                        "cellbench run udds --set \"pack.soc=80 %\" --seed 7", run_scenario);
}

}  // namespace cellbench::cli
