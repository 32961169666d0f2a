#pragma once

#include <functional>

#include "bench/diagnosis/diagnostician.hpp"
#include "bench/dut/devices.hpp"
#include "bench/dut/estimator_host.hpp"
#include "bench/scoring/outline.hpp"
#include "db/run_writer.hpp"

namespace cellbench::bench {

using ShowProgress = std::function<void(const Snapshot&)>;

/// What follows control: sensors, estimators and scoring.
class Evaluator {
public:
    Evaluator(const scenarios::Scenario& scenario, Devices& devices, db::RunWriter& writer,
              ShowProgress show_progress, bool saves_state = false);

    void set_accuracies(const Accuracies& accuracies) { scorers_.accuracies = accuracies; }
    void add(const Snapshot& snapshot);
    void add(const StepResult& step);

    /// For a run that is resumed: takes up the checks where they stood.
    void archive(StateArchive& fields);
    /// Whether the checks have already seen this.
    bool has_scored(const Snapshot& snapshot) const {
        return has_samples_ && snapshot.sample.time_s <= scorers_.time_s();
    }
    bool has_scored(const StepResult& step) const { return step.position.number <= scorers_.last_step(); }
    /// Brings the sensors and the estimators through a sample from before the restart, and keeps nothing of
    /// it.
    void recall(const Snapshot& snapshot);

    /// Call once. If the run `ended_early`, checks lack the samples that would have followed.
    std::vector<CheckResult> results(bool ended_early) { return scorers_.results(ended_early); }
    void diagnose(std::span<CheckResult> results) const { diagnostician_.diagnose(results); }
    const ErrorOutline& outline() const { return outline_; }

private:
    void store(const Snapshot& snapshot);

    Devices& devices_;
    db::RunWriter& writer_;
    ShowProgress show_progress_;

    Scorers scorers_;
    ErrorOutline outline_;
    Diagnostician diagnostician_;
    bool saves_state_;
    bool has_samples_ = false;
    std::string state_;
};

/// The verdict of a run, and the reason for it.
db::RunFooter judge_run(const Ending& ending, std::vector<CheckResult> checks,
                        std::span<const EstimatorHost> estimators);

}  // namespace cellbench::bench
