#pragma once

#include "bench/run/best_meters.hpp"
#include "bench/run/checkpoint.hpp"
#include "bench/run/current_zero.hpp"
#include "bench/run/snapshot.hpp"
#include "bench/safety/glitch_filter.hpp"
#include "scenarios/sequencer.hpp"

namespace cellbench::bench {

/// Turns the rig's readings into each tick's sample: confirmed, from the best meters, and with the charge of
/// an interruption accounted for. While a reading is lost it keeps the current cut, and waits.
class Acquisition {
public:
    /// The rig must be connected.
    Acquisition(const scenarios::Scenario& scenario, instruments::Rig& rig, GlitchFilter& filter,
                CurrentZero& zero);

    /// Zeroes the current meters, unless they have been. Call it before any current flows.
    void take_zero();
    /// Of the readings that fill() gives.
    Accuracies accuracies() const;

    /// `wanted` is what the step has asked for since the last reading. Returns the time of this one.
    Duration read(const Setpoint& wanted);

    /// Puts that reading into the snapshot, which holds the one before.
    void fill(Snapshot& snapshot, double time_s);

    /// As the rig gave it: the voltage is the one that the source regulates, and the current is of that
    /// moment.
    const Sample& raw() const { return raw_; }

    /// A reading stayed lost for all of `link_patience`.
    bool has_given_up() const { return has_given_up_; }

    /// The next reading is the first since the run was stopped.
    void follow_restart(const Restart& restart) { restart_ = &restart; }
    /// What the interruption before this reading, if any, means for the step.
    const scenarios::Delay& delay() const { return delay_; }

    const BestMeters& meters() const { return meters_; }

private:
    Duration wait_for_readings(Duration lost_at);
    void follow_zero(Sample& sample, bool has_rested);
    void account_for_interruption(Snapshot& snapshot, double interval_s);
    void account_for_restart(Snapshot& snapshot, double interval_s);
    void spread_flow(Snapshot& snapshot, double interval_s, double flowing_a, Pause::Cause cause) const;

    instruments::Rig& rig_;
    GlitchFilter& filter_;
    CurrentZero& zero_;
    BestMeters meters_;
    PackShape shape_;
    double settling_s_;  // from the last current to the first reading of zero
    Sample reading_;     // apart from raw_, which a failed read must not spoil
    Sample raw_;
    Sample previous_;
    Setpoint wanted_;
    bool is_new_setpoint_ = false;
    double driven_at_s_ = -unbounded;
    bool has_given_up_ = false;
    bool was_interrupted_ = false;
    bool follows_pause_ = false;
    scenarios::Delay delay_;
    const Restart* restart_ = nullptr;
    Duration read_at_{};
    Duration change_delay_{};  // from the reading before this one to a change of current
};

}  // namespace cellbench::bench
