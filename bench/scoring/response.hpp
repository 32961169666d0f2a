#pragma once

// The moment at which a check's condition first holds, and the time from there to a response.

#include <optional>

#include "bench/scoring/signal_values.hpp"

namespace cellbench::bench {

/// Whether a condition holds: by the values as they are, and at the two ends of their uncertainty.
struct Holding {
    bool possibly = false;
    bool nominally = false;
    bool surely = false;
};

/// Any one of the conditions is enough. With none, it holds.
Holding holding_of(std::span<const scenarios::Condition> conditions, const Observed& now);

/// The condition and the response each came at some time between two samples, so the time between them is
/// uncertain by a sample period either way, and by however long the readings left the condition in doubt.
class ResponseTimer {
public:
    /// A sample outside the check's window.
    void pass_over(double time_s);
    /// `responds` is empty if the signal has no value.
    void add(double time_s, Holding condition, std::optional<bool> responds);

    bool has_started() const { return !is_missing(held_at_s_); }
    bool has_responded() const { return !is_missing(response_s_.high); }
    bool has_values() const { return has_values_; }
    /// The signal had its value before the condition held, so the time of 0 s says nothing of a reaction.
    bool was_there_already() const { return was_there_ && response_s_.high == held_at_s_; }
    /// From the condition to the last sample that showed no response.
    double waited_s() const { return previous_s_ - held_at_s_; }
    /// Of the response, or else of the condition.
    double time_s() const { return has_responded() ? response_s_.high : held_at_s_; }

    /// Infinite if no response came, which is sure unless the run `was_cut_short`.
    Uncertain result(bool was_cut_short) const;

private:
    double previous_s_ = missing;
    double held_at_s_ = missing;
    Range condition_s_{missing, missing};
    Range response_s_{missing, missing};
    bool has_values_ = false;
    bool was_there_ = false;
};

}  // namespace cellbench::bench
