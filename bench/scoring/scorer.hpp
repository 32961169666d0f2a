#pragma once

#include <deque>
#include <map>
#include <optional>
#include <span>

#include "bench/run/snapshot.hpp"
#include "bench/scoring/excess.hpp"
#include "bench/scoring/metrics.hpp"
#include "bench/scoring/response.hpp"
#include "core/state_archive.hpp"
#include "scenarios/scenario.hpp"

namespace cellbench::bench {

/// Works out one check, from a live run or from stored rows alike.
class CheckScorer {
public:
    CheckScorer(const scenarios::Check& check, PackShape shape, const Accuracies& accuracies);

    /// Compares the SOC with what a device with these claims should answer.
    void go_by(const scenarios::Claims& claims) { claims_ = &claims; }
    void allow_for(const Allowance& allowance, bool widens);

    void add(const Snapshot& snapshot, Estimates estimates, std::span<const DeviceOutputs> outputs = {});
    /// The steps before it have had `paused_s` of pauses.
    void add(const StepResult& step, double paused_s = 0);
    /// The run ended early at `time_s`, so samples that the check would have seen are missing.
    void cut_short(double time_s);

    CheckResult result() const;
    void archive(StateArchive& fields);
    bool is_of_yardstick() const { return check_.yardstick == check_.signal.estimator; }

private:
    bool is_in_steps(const StepPosition& position) const;
    Uncertain sample_for(std::size_t cell, const Observed& now) const;
    Uncertain error_of(std::size_t cell, const Observed& now) const;
    void add_at_moment(const Observed& now, bool is_inside);
    void add_gap(double time_s);
    Uncertain result_for(std::size_t entry) const;
    Verdict verdict_on(const Uncertain& result) const;
    std::string note_on(double value) const;
    double nearness_to_failing(double value) const;
    Uncertain reference_for(std::size_t cell, const Snapshot& snapshot) const;
    void add_excess(const Snapshot& snapshot, Estimates estimates, bool is_inside);
    std::string why_inconclusive(double value, Range could_be) const;

    const scenarios::Check& check_;
    const Accuracies& accuracies_;
    std::size_t first_cell_;
    PackShape shape_;
    const scenarios::Claims* claims_ = nullptr;
    std::optional<Excess> excess_;
    std::vector<StreamingMetric> metrics_;  // one for each cell, or one for a signal that has none
    std::vector<ResponseTimer> timers_;     // likewise, if the check waits for a condition
    Range window_s_{missing, missing};
    bool was_cut_short_ = false;
    bool has_capped_step_ = false;
    bool has_skipped_step_ = false;
    bool has_disturbed_pulse_ = false;
    bool has_lost_estimator_ = false;  // whose response is awaited
};

/// All the checks of a run.
class Scorers {
public:
    /// These know of no claims, and so make no allowance.
    Scorers(const std::vector<scenarios::Check>& checks, PackShape shape);
    explicit Scorers(const scenarios::Scenario& scenario);
    Scorers(const Scorers&) = delete;
    Scorers& operator=(const Scorers&) = delete;

    void add(const Snapshot& snapshot, Estimates estimates, std::span<const DeviceOutputs> outputs = {});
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
    std::map<std::size_t, Allowance> allowances_;    // by estimator
    std::deque<scenarios::Check> yardstick_checks_;  // which scorers refer to, so they must not move
    std::vector<CheckScorer> scorers_;               // that of a yardstick follows that of its check
    double time_s_ = 0;
    double scenario_time_s_ = 0;
    std::int64_t last_step_ = 0;
    double paused_s_ = 0;  // in the steps so far
};

}  // namespace cellbench::bench
