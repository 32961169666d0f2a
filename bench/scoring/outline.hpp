#pragma once

#include "bench/scoring/scorer.hpp"

namespace cellbench::bench {

/// The worst SOC error of each estimator over a few dozen stretches of a run. It is small enough to keep
/// for every trial, and is what a suite's error bands are drawn from.
class ErrorOutline {
public:
    explicit ErrorOutline(std::span<const scenarios::EstimatorSpec> estimators) : estimators_(estimators) {}

    void add(double time_s, std::span<const CellTruth> truth, Estimates estimates);
    std::vector<OutlinePoint> points() const;

private:
    static constexpr std::size_t most_stretches = 96;

    std::span<const scenarios::EstimatorSpec> estimators_;
    double stretch_s_ = 1.0 / 8;  // it doubles as the run grows, so the stretches of all trials line up
    double first_s_ = missing;
    std::vector<std::array<double, most_stretches>> worst_;  // for each estimator
};

}  // namespace cellbench::bench
