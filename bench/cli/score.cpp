#include <fmt/core.h>

#include "bench/cli/commands.hpp"
#include "bench/cli/files.hpp"
#include "bench/cli/outputs.hpp"
#include "bench/cli/scenario_arguments.hpp"
#include "bench/invocation.hpp"
#include "bench/replay.hpp"
#include "bench/run.hpp"
#include "bench/scoring/stored.hpp"
#include "bench/stop_signal.hpp"
#include "core/temporary_folder.hpp"
#include "db/schema.hpp"
#include "scenarios/library.hpp"

namespace cellbench {
namespace {

struct ScoreArguments {
    std::string run;
    std::string scenario;
    ScenarioArguments changes{.seed = -1};
    std::string dut;
    OutputArguments output;

    void declare(Options& options) {
        options.word("run", run, "A run's id, or last");
        options.word(
            "scenario", scenario,
            "Its checks are used, and its estimators and sensors if it has any (default: the run's own)",
            Options::Need::optional);
        changes.declare(options);
        options.text("--dut", "X", dut, dut_help);
        output.declare(options);
    }
};

void put(Node& root, const Node& section) {
    std::erase_if(root.items, [&](const Node& item) { return item.key == section.key; });
    root.items.push_back(section);
}

/// The run's own scenario. It is not run again, so it needs no recording and has no faults.
Node stored_scenario(const Database& database, const RunSummary& run, const std::filesystem::path& folder) {
    for (const StoredFile& file : stored_files(database, run.run_id)) {
        write_file(folder / std::filesystem::path(file.name).filename(),
                   [&](std::ostream& out) { out << file.text; });
    }
    Node root = open_scenario(folder / "scenario.yaml");
    std::erase_if(root.items,
                  [](const Node& item) { return item.key == "recording" || item.key == "faults"; });
    if (!root.find("steps")) apply_override(root, "steps=[Rest for 1 s]");
    return root;
}

/// All in a scenario that decides what an estimator answers, given the readings.
std::string recipe_of(const Scenario& scenario, const Node& root, const EstimatorSpec& estimator) {
    Node keys = estimator.node;
    std::erase_if(keys.items, [](const Node& item) { return item.key == "cell"; });
    const Node* cell =
        estimator.node.find("cell") ? estimator.node.find("cell") : root.find("pack")->find("cell");
    Reading reading(1);
    reading.open(*cell, {"cell", shipped_cells()});
    std::string recipe =
        fmt::format("{} {} {} {} {} {} {}", estimator.name, emit_yaml(keys), reading.files.front().text,
                    root.find("sensors") ? emit_yaml(*root.find("sensors")) : "", scenario.seed,
                    scenario.period.count(), scenario.pack.cells.front().ambient_degc);
    for (const double time_s : scenario.power_cycles_s) recipe += fmt::format(" off at {}", time_s);
    for (const auto& each : scenario.pack.cells)
        recipe += estimator.told_resistance ? fmt::format(" told {}", each.traits.resistance_scale) : "";
    return recipe;
}

/// Whether each estimator's program files are, to the byte, those that the run tested.
bool has_same_programs(const Database& database, const RunSummary& run, Scenario scenario) {
    return std::ranges::all_of(host_estimators(scenario), [&](const EstimatorHost& estimator) {
        return std::ranges::is_permutation(estimator.tested_files(),
                                           stored_binaries(database, run.run_id, estimator.name()), {},
                                           &TestedFile::sha256, &TestedFile::sha256);
    });
}

/// A run keeps only the hashes of its programs, and its own scenario no longer lies beside them.
void require_programs(const Database& database, const RunSummary& run, const Scenario& scenario,
                      const Node& old_root) {
    for (const EstimatorSpec& estimator : scenario.estimators) {
        const std::vector<TestedFile> files = stored_binaries(database, run.run_id, estimator.name);
        if (estimator.node.origin != old_root.origin || files.empty()) continue;
        throw InputError(fmt::format(
            "this needs a replay, and run {} does not hold {}; give a scenario that names it, or --dut",
            run.run_id, quote(files.front().path)));
    }
}

/// The run's own scenario with the checks of the given one, and whatever else that has of the estimators.
Node with_sections_of(const Node& given, Node root) {
    put(root, Fields(given, scenario_keys()).require("checks"));
    const Words sections{"pack", "sensors", "estimators", "power_cycles"};
    if (given.find("pack"))
        std::erase_if(root.items,
                      [&](const Node& item) { return std::ranges::count(sections, item.key) > 0; });
    for (const std::string_view key : sections) {
        if (given.find(key)) put(root, *given.find(key));
    }
    return root;
}

void require_same_truth(const RunSummary& run, const Scenario& old, const Node& root) {
    const PackSpec claimed = read_scenario(root, old.seed).pack;
    if (claimed.shape.series != run.shape.series || claimed.shape.parallel != run.shape.parallel) {
        root.find("pack")->fail(fmt::format("run {} had {} in series and {} in parallel", run.run_id,
                                            run.shape.series, run.shape.parallel));
    }
    for (std::size_t cell = 0; cell < claimed.cells.size(); ++cell) {
        if (claimed.cells[cell].soc == old.pack.cells[cell].soc &&
            claimed.capacity_ah(cell) == old.pack.capacity_ah(cell))
            continue;
        root.find("pack")->fail(
            fmt::format("its SOC or capacity is not that of run {}, whose truth is stored and cannot change. "
                        "Run it again; or, for another model, give the estimator a \"cell\"",
                        run.run_id));
    }
}

int score_run(const ScoreArguments& arguments) {
    survive_failed_writes();
    arguments.output.prepare();
    Database database = open_database(arguments.output.database, Database::Access::read);
    StoredTrial trial = load_trial(database, find_run(database, arguments.run));
    const RunSummary run = trial.run;
    require_whole_samples(run);
    const TemporaryFolder folder(std::filesystem::temp_directory_path() / "cellbench-");
    const Node old_root = stored_scenario(database, run, folder.path());
    const Scenario old = read_scenario(old_root, static_cast<std::uint64_t>(run.seed));

    Node root =
        arguments.scenario.empty() ? old_root : with_sections_of(open_scenario(arguments.scenario), old_root);
    apply_changes(root, arguments.dut, arguments.changes.overrides);
    require_same_truth(run, old, root);
    const auto seed =
        static_cast<std::uint64_t>(arguments.changes.seed < 0 ? run.seed : arguments.changes.seed);
    Scenario scenario = read_scenario(root, seed);

    const auto was_run = [&](const EstimatorSpec& wanted) {
        return std::ranges::any_of(old.estimators, [&](const EstimatorSpec& had) {
            return recipe_of(old, old_root, had) == recipe_of(scenario, root, wanted);
        });
    };
    const auto is_stored = [&](const EstimatorSpec& spec) { return spec.node.origin == old_root.origin; };
    if (!arguments.dut.empty() || !std::ranges::all_of(scenario.estimators, was_run) ||
        (std::ranges::none_of(scenario.estimators, is_stored) &&
         !has_same_programs(database, run, read_scenario(root, seed)))) {
        require_programs(database, run, scenario, old_root);
        catch_stop_signals();
        const RunOutcome outcome = Run(std::move(scenario), run).execute(database);
        return arguments.output.give(database, outcome.as_trial(database));
    }
    Ending ending;
    if (to_verdict(run.verdict) >= Verdict::error)
        ending = {Verdict::error, "the run did not finish: " + run.reason};
    const RunFooter footer =
        judge_run(ending, score_stored_rows(database, run, scenario, ending.verdict == Verdict::error), {});
    trial.checks = footer.checks;
    if (!trial.has_failed_estimator || footer.verdict == Verdict::error) {
        trial.run.verdict = to_string(footer.verdict);
        trial.run.reason = footer.reason;
    }
    return arguments.output.give(database, trial);
}

}  // namespace

Command score_command() {
    return make_command("score", "Apply other checks to a stored run, or replay it through another estimator",
                        "cellbench score last stricter.yaml", score_run);
}

}  // namespace cellbench
