#include "bench/diagnosis/stored.hpp"

#include <algorithm>

#include "bench/diagnosis/diagnostician.hpp"
#include "bench/dut/sensors.hpp"
#include "bench/replay/stored_snapshots.hpp"

namespace cellbench::bench {

void diagnose_stored_rows(const db::Database& database, const db::RunSummary& run,
                          const scenarios::Scenario& scenario, std::vector<CheckResult>& results) {
    const auto needs_one = [](const CheckResult& result) {
        return result.verdict == Verdict::fail && !result.diagnosis;
    };
    if (std::ranges::none_of(results, needs_one)) return;
    Diagnostician diagnostician(scenario, [&] { return results; });
    if (std::ranges::any_of(scenario.checks, is_on_estimated_soc)) {
        std::vector<std::string> names;
        names.reserve(scenario.estimators.size());
        for (const scenarios::EstimatorSpec& estimator : scenario.estimators) names.push_back(estimator.name);
        Sensors sensors(scenario.sensors, scenario.pack.shape, scenario.seed);  // they repeat what they read
        for_each_snapshot(database, run, names,
                          [&](const Snapshot& snapshot, const db::StoredSample& stored) {
                              diagnostician.add(snapshot, sensors.read(snapshot.sample, snapshot.paused_s),
                                                stored.estimates);
                          });
    }
    db::for_each_stored_step(database, run.run_id, [&](const StepResult& step) { diagnostician.add(step); });
    diagnostician.diagnose(results);
}

}  // namespace cellbench::bench
