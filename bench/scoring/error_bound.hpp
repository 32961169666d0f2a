#pragma once

#include <algorithm>
#include <deque>

#include "core/range.hpp"

namespace cellbench::bench {

/// The signed errors of SOC that a sound device may have at one series position. It always holds 0.
///
/// A correction that the device must make becomes due only after a delay, so the bounds that it would give
/// wait in a queue, and drift along meanwhile.
class ErrorBound {
public:
    explicit ErrorBound(Range first) : now_(with_zero(first)) {}

    Range now() const { return now_; }

    /// The count has gone wrong by something in this range.
    void drift(Range change) {
        each([&](Range& bound) { bound = with_zero({bound.low + change.low, bound.high + change.high}); });
    }

    /// The device may have any of these errors too.
    void allow(Range errors) {
        each([&](Range& bound) {
            bound = {std::min(bound.low, errors.low), std::max(bound.high, errors.high)};
        });
    }

    /// No device can be outside these.
    void confine(Range errors) {
        each([&](Range& bound) { bound = with_zero(bound.intersection(with_zero(errors))); });
    }

    /// The voltage rules out all other errors, and the device must have acted on that by `due_s`. Evidence
    /// for the same time adds up.
    void require(Range errors, double due_s) {
        if (waiting_.empty() || waiting_.back().due_s != due_s)
            waiting_.push_back({due_s, waiting_.empty() ? now_ : waiting_.back().bound});
        waiting_.back().bound = with_zero(waiting_.back().bound.intersection(with_zero(errors)));
    }

    /// What has been required can no longer be expected.
    void forgive() { waiting_.clear(); }

    void advance_to(double time_s) {
        for (; !waiting_.empty() && waiting_.front().due_s <= time_s; waiting_.pop_front())
            now_ = waiting_.front().bound;
    }

private:
    struct Waiting {
        double due_s;
        Range bound;
    };

    static Range with_zero(Range errors) { return {std::min(errors.low, 0.0), std::max(errors.high, 0.0)}; }

    void each(const auto& change) {
        change(now_);
        for (Waiting& waiting : waiting_) change(waiting.bound);
    }

    Range now_;
    std::deque<Waiting> waiting_;
};

}  // namespace cellbench::bench
