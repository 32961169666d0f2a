#include "bench/scoring/stored.hpp"

#include "bench/scoring/scorer.hpp"

namespace cellbench {

std::vector<CheckResult> score_stored_rows(const Database& database, const RunSummary& run,
                                           const Scenario& scenario, bool ended_early) {
    Scorers scorers(scenario.checks, run.shape);
    scorers.accuracies = stored_accuracies(database, run.run_id);
    for_each_stored_step(database, run.run_id, [&](const StepResult& step) { scorers.add(step); });

    std::vector<std::string> names;
    names.reserve(scenario.estimators.size());
    for (const EstimatorSpec& estimator : scenario.estimators) names.push_back(estimator.name);
    Frame frame;
    for_each_sample(database, run, names, [&](const StoredSample& stored) {
        if (!frame.position || frame.position->number != stored.step) {
            frame.position =
                std::make_shared<const StepPosition>(stored_position(database, run.run_id, stored.step));
        }
        frame.sample = stored.sample;
        frame.truth = stored.truth;
        scorers.add(frame, stored.estimates);
    });
    return scorers.results(ended_early);
}

}  // namespace cellbench
