#include "bench/run.hpp"

#include <algorithm>

#include <nlohmann/json.hpp>

#include "bench/cli/bench_arguments.hpp"
#include "bench/cli/commands.hpp"
#include "bench/cli/progress.hpp"
#include "bench/cli/run_output.hpp"
#include "bench/cli/scenario_arguments.hpp"
#include "bench/stop_signal.hpp"
#include "db/schema.hpp"

namespace cellbench {
namespace {

struct RunArguments {
    std::string scenario;
    ScenarioArguments changes;
    BenchArguments bench;
    std::string dut;
    std::string database;
    bool json = false;

    void declare(Options& options) {
        options.word("scenario", scenario, "A file, or the name of a shipped scenario");
        changes.declare(options);
        bench.declare(options);
        options.text("--dut", "X", dut, "Replace the estimator named dut by this type, or by a YAML file");
        options.database(database);
        options.json(json);
    }
};

int exit_code(Verdict verdict) {
    switch (verdict) {
        case Verdict::unchecked:
        case Verdict::pass: return 0;
        case Verdict::fail: return 1;
        case Verdict::inconclusive: return 4;
        case Verdict::aborted: return 128 + stop_signal();
        case Verdict::error: break;
    }
    return exit_bench_error;
}

/// The stand-in keeps the first guess, model and facts of the estimator that it replaces, since
/// those are the test's conditions.
void replace_dut(Node& root, const std::string& choice) {
    const Node word = command_line_word(choice);
    const auto estimators = std::ranges::find(root.items, "estimators", &Node::key);
    if (estimators == root.items.end() || !estimators->find("dut"))
        word.fail("--dut: the scenario has no estimator named dut");
    Node& dut = *std::ranges::find(estimators->items, "dut", &Node::key);

    Node stand_in = parse_yaml("type: x", {.label = "--dut", .has_lines = false});
    stand_in.items.front().text = choice;
    if (choice.ends_with(".yaml") || choice.ends_with(".yml")) stand_in = open_document(word, {}).parse();
    if (!stand_in.is_map()) stand_in.fail_expecting("an estimator such as {type: ekf}");
    for (const char* condition : {"soc", "cell", "told"}) {
        if (dut.find(condition) && !stand_in.find(condition)) stand_in.items.push_back(*dut.find(condition));
    }
    stand_in.key = "dut";
    dut = std::move(stand_in);
}

int run_scenario(const RunArguments& arguments) {
    survive_failed_writes();
    Node root = open_scenario(arguments.scenario);
    if (!arguments.dut.empty()) replace_dut(root, arguments.dut);
    for (const std::string& assignment : arguments.changes.overrides) apply_override(root, assignment);
    Run run(read_scenario(root, static_cast<std::uint64_t>(arguments.changes.seed)), arguments.bench.open());
    print_warnings(run.scenario().warnings);

    BenchSession session(arguments.bench, run.is_real() ? &run.bench() : nullptr, arguments.database);
    Database database = open_database(arguments.database, Database::Access::write);
    const RunOutcome outcome = [&] {
        ProgressLine progress;
        RunOptions options = session.run_options();
        options.show_progress = [&](const Frame& frame) { progress.show(frame); };
        return run.execute(database, options);
    }();
    if (outcome.verdict >= Verdict::error) print_message("error: " + printable(outcome.reason) + "\n");

    RunSummary summary = find_run(database, std::to_string(outcome.run_id));
    summary.verdict = to_string(outcome.verdict);  // the same, unless storage failed
    summary.reason = outcome.reason;
    if (arguments.json)
        print_json(run_json(database, summary, outcome.checks));
    else
        print_result(run_text(database, summary, outcome.checks, Detail::brief));
    return exit_code(outcome.verdict);
}

}  // namespace

Command run_command() {
    return make_command("run", "Run a scenario, store it and score it",
                        "cellbench run udds --set \"pack.soc=80 %\" --seed 7", run_scenario);
}

}  // namespace cellbench
