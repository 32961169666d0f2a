#include "bench/scoring/metrics.hpp"

#include <utility>

namespace cellbench::bench {

Verdict judge_against(Range limits, const Uncertain& result) {
    // Bounds are inclusive, and a sum of thousands of samples may miss one by its rounding alone.
    const auto slack = [](double bound) { return std::isfinite(bound) ? 1e-12 * std::abs(bound) : 0; };
    const Range bounds{limits.low - slack(limits.low), limits.high + slack(limits.high)};
    if (is_missing(result.value)) return Verdict::inconclusive;
    if (bounds.contains(result.range.low) && bounds.contains(result.range.high)) return Verdict::pass;
    return result.range.high < bounds.low || result.range.low > bounds.high ? Verdict::fail
                                                                            : Verdict::inconclusive;
}

void StreamingMetric::add(double time_s, const Uncertain& sample, double paused_s) {
    Uncertain term = sample;
    if (metric_ == scenarios::Metric::max_jump) {
        const double jump = std::abs(sample.value - std::exchange(previous_, sample.value));
        if (!std::exchange(has_previous_, true)) return;
        term = Uncertain::within(jump, 0);  // what is uncertain in two neighbours is common to both
    }
    if (metric_ == scenarios::Metric::max_jump || scenarios::needs_truth(metric_))
        term.range.low = std::max(term.range.low, 0.0);
    if (metric_ == scenarios::Metric::coverage) term.range.high = std::min(term.range.high, 1.0);
    const double running_s = time_s - paused_s;
    if (is_missing(first_time_s_)) first_time_s_ = running_s;

    has_gaps_ = has_gaps_ || is_missing(term.value);
    if (!is_missing(term.value) && fold(value_, running_s, term.value)) time_s_ = time_s;
    fold(least_, running_s, term.range.low);
    fold(most_, running_s, term.range.high);
}

/// Returns whether this sample is now the one that gives the value.
bool StreamingMetric::fold(Track& track, double time_s, double value) const {
    const bool is_first = track.count++ == 0;
    bool replaces = true;
    switch (metric_) {
        case scenarios::Metric::mean:
        case scenarios::Metric::coverage:
        case scenarios::Metric::rms_error:
            track.total = (is_first ? 0 : track.total) +
                          (metric_ == scenarios::Metric::rms_error ? value * value : value);
            return false;
        case scenarios::Metric::settling_time:
            if (value > within_)
                track.total = unbounded;
            else if (!std::isfinite(track.total))
                track.total = time_s - first_time_s_;
            return false;
        case scenarios::Metric::min: replaces = is_first || value < track.total; break;
        case scenarios::Metric::max:
        case scenarios::Metric::max_jump:
        case scenarios::Metric::max_error: replaces = is_first || value > track.total; break;
        case scenarios::Metric::value_when:
        case scenarios::Metric::response_time:
        case scenarios::Metric::final:
        case scenarios::Metric::final_error: break;
    }
    if (replaces) track.total = value;
    return replaces;
}

double StreamingMetric::finish(const Track& track) const {
    const double mean = track.total / static_cast<double>(track.count);
    if (metric_ == scenarios::Metric::rms_error) return std::sqrt(mean);
    return metric_ == scenarios::Metric::mean || metric_ == scenarios::Metric::coverage ? mean : track.total;
}

Uncertain StreamingMetric::result() const {
    if (value_.count == 0) return {};
    return {finish(value_), {finish(least_), finish(most_)}};
}

}  // namespace cellbench::bench
