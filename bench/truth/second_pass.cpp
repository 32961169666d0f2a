#include "bench/truth/second_pass.hpp"

#include "bench/scoring/stored.hpp"
#include "db/corrections.hpp"
#include "db/samples.hpp"

namespace cellbench::bench {
namespace {

constexpr std::size_t rows_for_a_commit = 20'000;

}  // namespace

ErrorOutline correct_stored_truth(db::Database& database, const db::RunSummary& run, Smoother& truth,
                                  const scenarios::Scenario& scenario, std::span<EstimatorHost> estimators) {
    std::vector<std::string> names;
    for (const EstimatorHost& estimator : estimators) names.push_back(estimator.name());

    // Short transactions leave room for other runs, and a connection of its own keeps the reading apart.
    std::vector<db::StoredSample> corrected;
    ErrorOutline outline(scenario.estimators);
    db::for_each_sample(db::Database(database.path(), db::Database::Access::open_existing), run, {names},
                        [&](const db::StoredSample& stored) {
                            db::StoredSample& sample = corrected.emplace_back(stored);
                            truth.correct(sample.sample.time_s, sample.truth);
                            std::vector<bool> have_changed(estimators.size());
                            for (std::size_t i = 0; i < estimators.size(); ++i)
                                have_changed[i] = estimators[i].pair_again(sample.truth, sample.estimates[i]);
                            outline.add(sample.sample.time_s, sample.truth, sample.estimates);
                            for (std::size_t i = 0; i < estimators.size(); ++i) {
                                if (!have_changed[i]) sample.estimates[i].clear();
                            }
                            if (corrected.size() * run.shape.cells() < rows_for_a_commit) return;
                            db::store_corrections(database, run.run_id, corrected, names);
                            corrected.clear();
                        });
    db::store_corrections(database, run.run_id, corrected, names);
    return outline;
}

std::vector<CheckResult> score_corrected(const db::Database& database, const db::RunSummary& run,
                                         const scenarios::Scenario& scenario, std::vector<CheckResult> live,
                                         bool ended_early) {
    const std::vector<CheckResult> again = score_stored_rows(database, run, scenario, ended_early);
    for (std::size_t i = 0; i < live.size(); ++i) {
        const scenarios::Signal& signal = scenario.checks[i].signal;
        const bool is_corrected =
            signal.source == scenarios::Signal::Source::estimator || signal.info->is_smoothed;
        if (is_corrected && !run.thinned) live[i] = again[i];

        // Rows that were never stored cannot be scored again, so what they showed stands. The stored ones
        // can only add to it what depends on truth, and no jump, since they are not neighbours.
        const scenarios::Metric metric = scenario.checks[i].metric;
        const bool rests_on_truth = signal.source == scenarios::Signal::Source::estimator
                                        ? scenarios::needs_truth(metric)
                                        : metric != scenarios::Metric::max_jump;
        if (!is_corrected || !rests_on_truth || again[i].verdict <= live[i].verdict) continue;
        live[i] = again[i];
        if (is_missing(again[i].window_s.low))
            live[i].note =
                "a step's own period left no row in its window to hold against the corrected truth";
    }
    return live;
}

}  // namespace cellbench::bench
