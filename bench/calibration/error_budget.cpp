#include "bench/calibration/error_budget.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "bench/calibration/calibrator.hpp"
#include "bench/calibration/rehearsal.hpp"
#include "bench/scoring/scorer.hpp"
#include "core/units.hpp"

namespace cellbench::bench {
namespace {

using SignalOwner = scenarios::Signal::Source;

struct TermWords {
    std::string_view name;
    std::string_view help;
};

// In the order of ErrorSource.
constexpr std::array<TermWords, error_source_count> term_words{{
    {"the first SOC", "a start at full or at empty"},
    {"the capacity", R"(a measured capacity under "cells" in the bench file)"},
    {"the current meter's offset", "a larger shunt, a better current meter or a shorter test"},
    {"the current meter's gain", "a better current meter, or less charge between full and empty"},
    {"the cell's curve", R"(a cell file from "cellbench characterize")"},
    {"the repeatability of full and empty", R"(a smaller "taper" in the cell file)"},
    {"time unwatched", "less time between the calibration and the test"},
}};

bool rests_on_truth(const scenarios::Check& check) {
    const bool is_of_cells =
        check.signal.source == SignalOwner::cell || check.signal.source == SignalOwner::spread;
    return check.has_limit() && !check.is_skipped && (is_of_cells || scenarios::needs_truth(check.metric));
}

/// Scores a check against an estimator that answers with truth itself, so that only truth's range is left.
CheckResult score_flawless(scenarios::Check check, PackShape shape, const Rehearsal& rehearsal) {
    check.signal.estimator = 0;
    check.yardstick.reset();
    // These two have no range in the signal's own unit.
    if (check.metric == scenarios::Metric::settling_time) check.metric = scenarios::Metric::max_error;
    if (check.metric == scenarios::Metric::coverage) check.metric = scenarios::Metric::rms_error;
    CheckScorer scorer(check, shape, rehearsal.accuracies);
    std::vector<std::vector<CellEstimate>> estimates(1, std::vector<CellEstimate>(shape.cells()));
    const SignalInfo& info = *check.signal.info;
    for (const Snapshot& snapshot : rehearsal.snapshots) {
        for (std::size_t cell = 0; info.estimate != nullptr && cell < shape.cells(); ++cell)
            estimates[0][cell].*info.estimate = snapshot.truth[cell].*info.truth;
        scorer.add(snapshot, estimates);
    }
    return scorer.result();
}

/// The terms where the SOC is least sure in the check's window, or at its end for a metric of the last
/// sample.
ErrorTerms worst_soc_terms(const scenarios::Check& check, const CheckResult& result,
                           const Rehearsal& rehearsal) {
    const bool is_final =
        check.metric == scenarios::Metric::final || check.metric == scenarios::Metric::final_error;
    const Range window_s{is_final ? result.window_s.high : result.window_s.low, result.window_s.high};
    std::tuple<double, std::size_t, std::size_t> worst{-1, 0, 0};
    for (std::size_t i = 0; i < rehearsal.snapshots.size(); ++i) {
        const Snapshot& snapshot = rehearsal.snapshots[i];
        for (std::size_t cell = 0; window_s.contains(snapshot.sample.time_s) && cell < snapshot.truth.size();
             ++cell) {
            if (check.cell.value_or(cell) == cell)
                worst = std::max(worst, {snapshot.truth[cell].soc_sigma, i, cell});
        }
    }
    return rehearsal.error_terms(std::get<1>(worst), std::get<2>(worst));
}

void explain(const scenarios::Check& check, const CheckResult& result, const Rehearsal& rehearsal,
             CheckBudget& budget) {
    const SignalInfo& info = *check.signal.info;
    if (info.truth_sigma == nullptr) {
        budget.terms = {{info.is_smoothed ? "the capacity" : "the meter's accuracy", budget.sigma}};
        budget.advice = info.is_smoothed
                            ? "a run that reaches both full and empty, and a better current meter"
                            : fmt::format("a better meter for the {}", info.title);
        return;
    }
    const ErrorTerms terms = worst_soc_terms(check, result, rehearsal);
    const auto largest = std::ranges::max_element(terms) - terms.begin();
    budget.advice = term_words.at(static_cast<std::size_t>(largest)).help;
    for (std::size_t i = 0; i < terms.size(); ++i) {
        if (terms.at(i) > std::ranges::max(terms) / 5)
            budget.terms.push_back({term_words.at(i).name, terms.at(i)});
    }
    std::ranges::sort(budget.terms, std::greater(), &BudgetTerm::sigma);
}

CheckBudget budget_of(const scenarios::Check& check, const scenarios::Scenario& scenario,
                      const Rehearsal& rehearsal) {
    const CheckResult result = score_flawless(check, scenario.pack.shape, rehearsal);
    const bool is_of_time_or_share =
        check.metric == scenarios::Metric::settling_time || check.metric == scenarios::Metric::coverage;
    CheckBudget budget{scenario.name, check.name,
                       is_of_time_or_share ? check.signal.info->dimension : check.dimension};
    if (is_missing(result.value)) {
        budget.advice = "the rehearsal had no samples in its window";
        return budget;
    }
    budget.sigma = (result.could_be.high - result.value) / 2;
    const Range bounds = check.bounds;
    double margin = std::isfinite(bounds.high) ? bounds.high - std::max(bounds.low, 0.0) : bounds.low;
    if (check.metric == scenarios::Metric::settling_time) margin = check.within;
    if (check.metric == scenarios::Metric::coverage) margin = missing;
    if (!scenarios::needs_truth(check.metric))
        margin = std::min(std::abs(result.value - bounds.low), std::abs(result.value - bounds.high));
    budget.allowed_sigma = margin / 2;
    // Coverage needs a truth that is tighter than the estimator's own sigma, which is not known here.
    constexpr double usual_estimator_sigma = 0.002;
    budget.is_decidable = budget.sigma <= (is_missing(margin) ? usual_estimator_sigma : budget.allowed_sigma);
    explain(check, result, rehearsal, budget);
    return budget;
}

/// The scenario with estimators of the same names that cost nothing and run nothing.
Node with_inert_estimators(Node root) {
    for (Node& section : root.items) {
        if (section.key != "estimators") continue;
        for (Node& estimator : section.items) {
            Node inert = parse_yaml("{type: coulomb}", {.label = "the rehearsal", .has_lines = false});
            inert.key = estimator.key;
            estimator = std::move(inert);
        }
    }
    return root;
}

ErrorBudget rehearse(const Node& root, std::uint64_t seed, const BenchChoice& choice) {
    const auto make_run = [&](const BenchChoice& on) {
        return Run(scenarios::read_scenario(root, seed), on);
    };
    const ExecuteRun execute = [](Run& run) {
        const Ending ending = Rehearsal(run).ending;
        return RunOutcome{{ending.verdict, ending.reason}};
    };
    Calibrator calibrator(choice, {});
    Run run = make_run(choice.calibrates ? calibrator.prepare(root, make_run(choice), execute) : choice);
    Rehearsal rehearsal(run);
    const scenarios::Scenario& scenario = run.scenario();
    ErrorBudget budget;
    if (rehearsal.ending.verdict >= Verdict::error) {
        const double time_s = rehearsal.snapshots.empty() ? 0 : rehearsal.snapshots.back().sample.time_s;
        budget.warnings.push_back(scenario.location.describe(
            fmt::format("its error budget covers only the first {}: {}",
                        format_quantity(time_s, Dimension::time, 3), rehearsal.ending.reason)));
    } else if (choice.calibrates) {
        calibrator.close(root, run, execute);
    }
    rehearsal.correct();
    for (const scenarios::Check& check : scenario.checks) {
        if (rests_on_truth(check)) budget.checks.push_back(budget_of(check, scenario, rehearsal));
    }
    return budget;
}

/// Says what a calibration would give, wherever that is better than what is there.
void advise_calibration(const Node& root, std::uint64_t seed, BenchChoice choice, ErrorBudget& budget) {
    choice.calibrates = true;
    require_calibratable(root, Run(scenarios::read_scenario(root, seed), choice), choice);
    const ErrorBudget calibrated = rehearse(root, seed, choice);
    for (std::size_t i = 0; i < budget.checks.size(); ++i) {
        const CheckBudget& better = calibrated.checks.at(i);
        if (!(better.sigma < budget.checks[i].sigma / 1.5)) continue;
        budget.checks[i].advice = fmt::format("--calibrate, which gives a sigma of {}{}",
                                              format_quantity(better.sigma, better.dimension, 2),
                                              better.is_decidable ? "" : ", and " + better.advice);
    }
}

}  // namespace

ErrorBudget budget_errors(const Node& root, std::uint64_t seed, BenchChoice choice) {
    if (choice.bench.emulates_cells()) return {};  // truth is then the model's own
    const Node inert = with_inert_estimators(root);
    for (db::CellRecord& cell : choice.records) {
        // The emulation stands for the real bench, and so takes its records.
        for (db::CapacityRecord& record : cell.capacities)
            record.simulated = record.simulated == (choice.is_simulated || choice.bench.clock);
    }
    choice.is_simulated = true;
    const Run planned(scenarios::read_scenario(inert, seed), choice);
    if (std::ranges::none_of(planned.scenario().checks, rests_on_truth)) return {};

    ErrorBudget budget;
    try {
        budget = rehearse(inert, seed, choice);
        if (!choice.calibrates && !std::ranges::all_of(budget.checks, &CheckBudget::is_decidable))
            advise_calibration(inert, seed, choice, budget);
    } catch (const std::runtime_error& error) {
        budget.warnings.push_back(fmt::format("a calibration could not be rehearsed: {}", error.what()));
    }
    return budget;
}

}  // namespace cellbench::bench
