#pragma once

// The value of a signal at one sample, with how far it can be trusted.

#include <span>

#include "bench/run/snapshot.hpp"
#include "bench/scoring/metrics.hpp"
#include "core/accuracy.hpp"

namespace cellbench::bench {

/// For each estimator: an estimate for each cell, or none if it has failed.
using Estimates = std::span<const std::vector<CellEstimate>>;

/// All that checks can see at one time.
struct Observed {
    const Snapshot& snapshot;
    Estimates estimates;
    std::span<const DeviceOutputs> outputs;  // for each estimator
    PackShape shape;
    const Accuracies& accuracies;

    /// `cell` matters only for a signal that has a value for each.
    Uncertain value_of(const scenarios::Signal& signal, std::size_t cell) const;
};

Uncertain as_measured(double value, const Accuracy& accuracy);
Uncertain true_value(const CellTruth& truth, const SignalInfo& info, const Accuracies& accuracies);

}  // namespace cellbench::bench
