#pragma once

#include <deque>
#include <span>

#include "bench/run/snapshot.hpp"
#include "bench/scoring/metrics.hpp"
#include "core/state_archive.hpp"
#include "scenarios/scenario.hpp"

namespace cellbench::bench {

/// For each estimator: an estimate for each cell, or none if it has failed.
using Estimates = std::span<const std::vector<CellEstimate>>;

/// Works out one check, from a live run or from stored rows alike.
class CheckScorer {
public:
    CheckScorer(const scenarios::Check& check, PackShape shape, const Accuracies& accuracies);

    void add(const Snapshot& snapshot, Estimates estimates);
    /// The steps before it have had `paused_s` of pauses.
    void add(const StepResult& step, double paused_s = 0);
    /// The run ended early at `time_s`, so samples that the check would have seen are missing.
    void cut_short(double time_s);

    CheckResult result() const;
    void archive(StateArchive& fields);
    bool is_of_yardstick() const { return check_.yardstick == check_.signal.estimator; }

private:
    bool is_in_steps(const StepPosition& position) const;
    Uncertain sample_for(std::size_t cell, const Snapshot& snapshot, Estimates estimates) const;
    Uncertain compare(const CellEstimate& estimate, const CellTruth& truth) const;
    double nearness_to_failing(double value) const;
    std::string why_inconclusive(double value, Range could_be) const;

    const scenarios::Check& check_;
    const Accuracies& accuracies_;
    std::size_t first_cell_;
    std::vector<StreamingMetric> metrics_;  // one for each cell, or one for a signal that has none
    Range window_s_{missing, missing};
    bool was_cut_short_ = false;
    bool has_capped_step_ = false;
    bool has_skipped_step_ = false;
    bool has_disturbed_pulse_ = false;
};

/// All the checks of a run.
class Scorers {
public:
    Scorers(const std::vector<scenarios::Check>& checks, PackShape shape);
    explicit Scorers(const scenarios::Scenario& scenario);
    Scorers(const Scorers&) = delete;
    Scorers& operator=(const Scorers&) = delete;

    void add(const Snapshot& snapshot, Estimates estimates);
    void add(const StepResult& step);

    /// Call once. If the run `ended_early`, checks lack the samples that would have followed.
    std::vector<CheckResult> results(bool ended_early);

    /// Takes in a sample that was scored before a restart.
    void recall(const Snapshot& snapshot);
    void archive(StateArchive& fields);
    /// How far the scoring has come.
    double time_s() const { return time_s_; }
    std::int64_t last_step() const { return last_step_; }

    Accuracies accuracies;  // of the readings and of truth

private:
    std::deque<scenarios::Check> yardstick_checks_;  // which scorers refer to, so they must not move
    std::vector<CheckScorer> scorers_;               // that of a yardstick follows that of its check
    double time_s_ = 0;
    double scenario_time_s_ = 0;
    std::int64_t last_step_ = 0;
    double paused_s_ = 0;  // in the steps so far
};

}  // namespace cellbench::bench
