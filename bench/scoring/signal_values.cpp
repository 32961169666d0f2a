#include "bench/scoring/signal_values.hpp"

#include <algorithm>
#include <numbers>

namespace cellbench::bench {
namespace {

Uncertain spread_between(std::span<const CellTruth> cells, const SignalInfo& info,
                         const Accuracies& accuracies) {
    Range values{unbounded, -unbounded};
    double margin = 0;
    for (const CellTruth& cell : cells) {
        const Uncertain sample = true_value(cell, info, accuracies);
        if (is_missing(sample.value)) return {};
        values = {std::min(values.low, sample.value), std::max(values.high, sample.value)};
        margin = std::max(margin, sample.range.high - sample.value);
    }
    // It is a difference of two cells. What their errors have in common could only make it surer.
    return Uncertain::within(values.high - values.low, std::numbers::sqrt2 * margin);
}

Uncertain undivided_value(const Observed& now, const scenarios::Signal& signal, std::size_t cell) {
    using Owner = scenarios::Signal::Source;
    const SignalInfo& info = *signal.info;
    const Snapshot& snapshot = now.snapshot;
    if (signal.source == Owner::pack && info.has_pack_truth())
        return Uncertain::within(snapshot.pack_truth.*info.pack_truth, 0);
    if (signal.source == Owner::pack)
        return as_measured(snapshot.sample.*info.pack, now.accuracies.*info.pack_accuracy);
    if (signal.source == Owner::cell) return true_value(snapshot.truth[cell], info, now.accuracies);
    if (signal.source == Owner::spread) return spread_between(snapshot.truth, info, now.accuracies);
    if (signal.source == Owner::step || now.estimates[signal.estimator].empty()) return {};
    if (!info.is_output()) return Uncertain::within(now.estimates[signal.estimator][cell].*info.estimate, 0);
    if (now.outputs.empty()) return {};
    return Uncertain::within(output_at(now.outputs[signal.estimator], info, now.shape.position_of(cell)), 0);
}

}  // namespace

Uncertain as_measured(double value, const Accuracy& accuracy) {
    return Uncertain::within(value, 2 * accuracy.sigma(value));
}

Uncertain true_value(const CellTruth& truth, const SignalInfo& info, const Accuracies& accuracies) {
    const double value = truth.*info.truth;
    if (info.truth_sigma != nullptr && !is_missing(truth.*info.truth_sigma))
        return Uncertain::within(value, 2 * truth.*info.truth_sigma);
    return as_measured(value, info.truth_accuracy != nullptr ? accuracies.*info.truth_accuracy : Accuracy{});
}

Uncertain Observed::value_of(const scenarios::Signal& signal, std::size_t cell) const {
    const Uncertain value = undivided_value(*this, signal, cell);
    const double divisor = signal.divisor;
    if (divisor == 1) return value;
    return {value.value / divisor, {value.range.low / divisor, value.range.high / divisor}};
}

}  // namespace cellbench::bench
