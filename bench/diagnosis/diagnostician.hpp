#pragma once

#include <functional>

#include "bench/diagnosis/history.hpp"

namespace cellbench::bench {

/// Watches a run, and afterwards says why its checks failed. Its memory is bounded, however long the run.
class Diagnostician {
public:
    using ResultsSoFar = std::function<std::vector<CheckResult>()>;

    /// `results_so_far` is called now and then in a long run, for the moments that must not be thinned away.
    Diagnostician(const scenarios::Scenario& scenario, ResultsSoFar results_so_far);

    /// `seen` is the sample as the sensors gave it to the estimators.
    void add(const Snapshot& snapshot, const Sample& seen, Estimates estimates);
    void add(const StepResult& step);

    /// Gives a diagnosis to each that failed and has none, of the results of all the scenario's checks.
    void diagnose(std::span<CheckResult> results) const;

private:
    struct StepSpan {
        std::int64_t number;
        Range time_s;
        std::string text;
    };

    Diagnosis diagnose(const scenarios::Check& check, const CheckResult& result) const;
    std::vector<double> moments_s() const;
    const StepSpan* step_at(double time_s) const;
    std::string place_at(double time_s) const;

    const scenarios::Scenario& scenario_;
    ResultsSoFar results_so_far_;
    SocHistory history_;
    std::vector<StepSpan> steps_;
    std::size_t most_steps_ = 4096;
};

}  // namespace cellbench::bench
