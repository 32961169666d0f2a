#include "bench/replay/rescore.hpp"

#include <fmt/core.h>

#include "bench/diagnosis/stored.hpp"
#include "bench/replay/from_database.hpp"
#include "bench/replay/stored_files.hpp"
#include "bench/run/invocation.hpp"
#include "bench/run/stop_signal.hpp"
#include "bench/scoring/stored.hpp"
#include "core/posix/temporary_folder.hpp"
#include "estimators/registry.hpp"
#include "scenarios/library.hpp"

namespace cellbench::bench {
namespace {

void put(Node& root, const Node& section) {
    std::erase_if(root.items, [&](const Node& item) { return item.key == section.key; });
    root.items.push_back(section);
}

/// The run's own scenario. It is not run again, so it needs no recording and has no faults.
Node stored_scenario(const db::Database& database, const db::RunSummary& run,
                     const std::filesystem::path& folder) {
    write_stored_files(database, run.run_id, folder);
    Node root = scenarios::open_scenario(folder / "scenario.yaml");
    std::erase_if(root.items,
                  [](const Node& item) { return item.key == "recording" || item.key == "faults"; });
    if (!root.find("steps")) apply_override(root, "steps=[Rest for 1 s]");
    return root;
}

/// All in a scenario that decides what an estimator answers, given the readings.
std::string recipe_of(const scenarios::Scenario& scenario, const Node& root,
                      const scenarios::EstimatorSpec& estimator) {
    Node keys = estimator.node;
    std::erase_if(keys.items, [](const Node& item) { return item.key == "cell" || item.key == "claims"; });
    const Node* cell =
        estimator.node.find("cell") ? estimator.node.find("cell") : root.find("pack")->find("cell");
    ParseContext context(1);
    context.open(*cell, {"cell", scenarios::shipped_cells()});
    std::string recipe =
        fmt::format("{} {} {} {} {}", estimator.name, emit_yaml(keys), context.files.front().text,
                    root.find("sensors") ? emit_yaml(*root.find("sensors")) : "", scenario.seed);
    for (const double time_s : scenario.power_cycles_s) recipe += fmt::format(" off at {}", time_s);
    for (const double time_s : scenario.brown_outs_s) recipe += fmt::format(" brown-out at {}", time_s);
    return recipe;
}

/// Whether the estimator, or the program that it names, is just as the stored scenario has it.
bool is_stored(const scenarios::EstimatorSpec& estimator, const Node& old_root) {
    const Node* program = estimator.node.find("library");
    if (!program) program = estimator.node.find("command");
    if (!program) program = estimator.node.find("file");
    return (program ? *program : estimator.node).origin == old_root.origin;
}

/// Whether the programs that are named anew are, to the byte, those that the run tested.
bool has_same_programs(const db::Database& database, const db::RunSummary& run, scenarios::Scenario scenario,
                       const Node& old_root) {
    std::erase_if(scenario.estimators,
                  [&](const scenarios::EstimatorSpec& each) { return is_stored(each, old_root); });
    return std::ranges::all_of(host_estimators(scenario), [&](const EstimatorHost& estimator) {
        return std::ranges::is_permutation(estimator.tested_files(),
                                           db::stored_binaries(database, run.run_id, estimator.name()), {},
                                           &TestedFile::sha256, &TestedFile::sha256);
    });
}

/// A run keeps only the hashes of its programs, and its own scenario no longer lies beside them.
void require_programs(const db::Database& database, const db::RunSummary& run,
                      const scenarios::Scenario& scenario, const Node& old_root, const Notices& notices) {
    for (const scenarios::EstimatorSpec& estimator : scenario.estimators) {
        const std::vector<TestedFile> files = db::stored_binaries(database, run.run_id, estimator.name);
        if (files.empty()) continue;
        const Node* type = estimator.node.find("type");
        const bool is_built_in = type && estimators::find_estimator_type(type->text) != nullptr;
        if (is_built_in) {
            notices.warn(fmt::format("run {} tested {}, but this replays a built-in estimator in its place",
                                     run.run_id, quote(files.front().path)));
        }
        if (is_built_in || !is_stored(estimator, old_root)) continue;
        throw InputError(fmt::format(
            "this needs a replay, and run {} does not hold {}; give a scenario that names it, or --dut",
            run.run_id, quote(files.front().path)));
    }
}

/// The run's own scenario with the checks of the given one, and whatever else that has of the estimators.
Node with_sections_of(const Node& given, Node root) {
    put(root, Fields(given, scenarios::scenario_keys()).require("checks"));
    const Words sections{"pack", "sensors", "estimators", "power_cycles", "brown_outs"};
    if (given.find("pack"))
        std::erase_if(root.items,
                      [&](const Node& item) { return std::ranges::count(sections, item.key) > 0; });
    for (const std::string_view key : sections) {
        if (given.find(key)) put(root, *given.find(key));
    }
    return root;
}

void require_same_truth(const db::RunSummary& run, const scenarios::Scenario& old, const Node& old_root,
                        const Node& root) {
    for (const char* key : {"steps", "procedures", "period", "limits", "faults", "recording", "simulation"}) {
        const auto text_in = [&](const Node& node) {
            return node.find(key) ? emit_yaml(*node.find(key)) : "";
        };
        if (text_in(root) == text_in(old_root)) continue;
        throw InputError(
            fmt::format("--set: the {} of run {} cannot change afterwards; run it again", key, run.run_id));
    }
    const battery::PackSpec claimed = scenarios::read_scenario(root, old.seed).pack;
    if (claimed.shape.series != run.shape.series || claimed.shape.parallel != run.shape.parallel) {
        root.find("pack")->fail(fmt::format("run {} had {} in series and {} in parallel", run.run_id,
                                            run.shape.series, run.shape.parallel));
    }
    const auto start_of = [](const battery::PackSpec& pack, std::size_t cell) {
        const battery::CellStart& start = pack.cells[cell];
        return std::array{start.soc,
                          pack.capacity_ah(cell),
                          start.traits.resistance_scale,
                          start.traits.contact_ohm,
                          start.temperature_degc,
                          start.ambient_degc,
                          start.hysteresis};
    };
    for (std::size_t cell = 0; cell < claimed.cells.size(); ++cell) {
        if (start_of(claimed, cell) == start_of(old.pack, cell)) continue;
        root.find("pack")->fail(
            fmt::format("its cells do not start as in run {}, whose truth is stored and cannot change. "
                        "Run it again; or, for another model, give the estimator a \"cell\"",
                        run.run_id));
    }
}

}  // namespace

db::StoredTrial rescore(db::Database& database, const RescoreRequest& request, const Notices& notices) {
    db::StoredTrial trial = db::load_trial(database, request.run);
    const db::RunSummary run = trial.run;
    require_whole_samples(run);
    const TemporaryFolder folder(std::filesystem::temp_directory_path() / "cellbench-");
    const Node old_root = stored_scenario(database, run, folder.path());
    const scenarios::Scenario old = scenarios::read_scenario(old_root, static_cast<std::uint64_t>(run.seed));

    Node root = request.scenario.empty()
                    ? old_root
                    : with_sections_of(scenarios::open_scenario(request.scenario), old_root);
    apply_changes(root, request.dut, request.overrides);
    require_same_truth(run, old, old_root, root);
    const std::uint64_t seed = request.seed.value_or(old.seed);
    scenarios::Scenario scenario = scenarios::read_scenario(root, seed);
    if (run.truth == "measured") std::ranges::for_each(scenario.checks, &scenarios::Check::put_on_bench);

    const auto was_run = [&](const scenarios::EstimatorSpec& wanted) {
        return std::ranges::any_of(old.estimators, [&](const scenarios::EstimatorSpec& had) {
            return recipe_of(old, old_root, had) == recipe_of(scenario, root, wanted);
        });
    };
    if (!request.dut.empty() || !std::ranges::all_of(scenario.estimators, was_run) ||
        !has_same_programs(database, run, scenarios::read_scenario(root, seed), old_root)) {
        require_programs(database, run, scenario, old_root, notices);
        catch_stop_signals();
        const RunOutcome outcome =
            Run(std::move(scenario), make_stored_run_source(database.path(), run)).execute(database);
        return outcome.as_trial(database);
    }
    Ending ending;
    if (to_verdict(run.verdict) >= Verdict::error)
        ending = {Verdict::error, "the run did not finish: " + run.reason};
    const db::RunFooter footer =
        judge_run(ending, score_stored_rows(database, run, scenario, ending.verdict == Verdict::error), {});
    trial.checks = footer.checks;
    diagnose_stored_rows(database, run, scenario, trial.checks);
    if (!trial.has_failed_estimator || footer.verdict == Verdict::error) {
        trial.run.verdict = to_string(footer.verdict);
        trial.run.reason = footer.reason;
    }
    return trial;
}

}  // namespace cellbench::bench
