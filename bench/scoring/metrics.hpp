#pragma once

#include <cstdint>

#include "core/results.hpp"
#include "scenarios/check.hpp"

namespace cellbench::bench {

/// A value, and the range in which it really lies. A missing value could be anything.
struct Uncertain {
    double value = missing;
    Range range;

    static Uncertain within(double value, double margin) {
        return is_missing(value) ? Uncertain{} : Uncertain{value, Range{value, value}.widened(margin)};
    }
};

/// A pass or a fail only if all that it could be is inside the limits, or all outside.
Verdict judge_against(Range limits, const Uncertain& result);

/// One metric of one signal, streamed. Along with the value it tracks the least and the most that
/// the metric could really be, so that a verdict can tell whether the samples decide it.
///
/// The error metrics are fed unsigned errors, and coverage 1 for inside and 0 for outside.
class StreamingMetric {
public:
    StreamingMetric(scenarios::Metric metric, double within) : metric_(metric), within_(within) {}

    /// A settling time leaves out pauses, of which there have been `paused_s` so far.
    void add(double time_s, const Uncertain& sample, double paused_s = 0);

    /// A sample outside the window. A jump from it into the window still counts.
    void add_lead_in(const Uncertain& sample) {
        previous_ = sample.value;
        has_previous_ = true;
    }

    Uncertain result() const;

    /// When the value was reached; missing for metrics that have no such moment.
    double time_s() const { return time_s_; }
    bool has_gaps() const { return has_gaps_; }

private:
    struct Track {
        double total = missing;
        std::int64_t count = 0;
    };

    bool fold(Track& track, double time_s, double value) const;
    double finish(const Track& track) const;

    scenarios::Metric metric_;
    double within_;
    Track value_;
    Track least_;
    Track most_;
    double first_time_s_ = missing;
    double time_s_ = missing;
    double previous_ = missing;
    bool has_previous_ = false;
    bool has_gaps_ = false;
};

}  // namespace cellbench::bench
