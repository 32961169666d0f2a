#include "bench/scoring/stored.hpp"

#include "bench/replay/stored_snapshots.hpp"
#include "bench/scoring/scorer.hpp"

namespace cellbench::bench {

std::vector<CheckResult> score_stored_rows(const db::Database& database, const db::RunSummary& run,
                                           const scenarios::Scenario& scenario, bool ended_early) {
    Scorers scorers(scenario);
    scorers.accuracies = db::stored_accuracies(database, run.run_id);
    db::for_each_stored_step(database, run.run_id, [&](const StepResult& step) { scorers.add(step); });

    std::vector<std::string> names;
    names.reserve(scenario.estimators.size());
    for (const scenarios::EstimatorSpec& estimator : scenario.estimators) names.push_back(estimator.name);
    for_each_snapshot(database, run, names, [&](const Snapshot& snapshot, const db::StoredSample& stored) {
        scorers.add(snapshot, stored.estimates, stored.outputs);
    });
    return scorers.results(ended_early);
}

}  // namespace cellbench::bench
