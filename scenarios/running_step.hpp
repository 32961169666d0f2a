#pragma once

#include "core/results.hpp"
#include "core/state_archive.hpp"
#include "scenarios/scenario.hpp"
#include "scenarios/soak.hpp"
#include "scenarios/steps/voltage_slope.hpp"

namespace cellbench::scenarios {

/// The pack at one tick.
struct Observation {
    Duration time;  // by the schedule; the sample's own time may be a little later
    const Sample& sample;
    std::span<const CellTruth> truth;
    const Sample* at_source = nullptr;  // if it differs: the readings that the source's bounds act on
    bool is_interrupted = false;        // the current was cut, and may not be back at its setpoint yet
    bool is_settling = false;           // the source is still finding the voltage of a hold
    double bound_error_v = 0;  // how far from a voltage bound the source may read while it is held there
    const DeviceOutputs* obeyed = nullptr;  // the newest of the device that is obeyed
    bool is_held_back = false;              // by that device, so the current says nothing of the cells

    const Sample& terminals() const { return at_source != nullptr ? *at_source : sample; }
};

/// One Action in progress: what it wants of the source, and whether it is over.
class RunningStep {
public:
    /// `hold_a` bounds the current of a hold that has no limit of its own.
    RunningStep(const Action& action, const Scenario& scenario, const Observation& start, Range hold_a = {});
    /// For one whose state archive() is about to load.
    RunningStep(const Action& action, const Scenario& scenario);
    void archive(StateArchive& fields);

    /// The sample that this step's setpoint would give at once, by the cells' resistance. It tells
    /// whether a stop already holds without switching anything on.
    Sample predict_start(const Observation& start) const;

    /// Adds an interval to the step's totals.
    void count(const Sample& sample, double interval_s) { flow_.add(sample, interval_s); }

    /// Counts a later tick. Returns why the step has ended, or nothing.
    std::string_view observe(const Observation& now, double interval_s);

    /// Moves its end, and the changes of its profile, later. What it has seen of the voltage's slope is void.
    void delay(Duration pause);

    const Action& action() const { return action_; }
    const Setpoint& setpoint() const { return setpoint_; }
    Duration start_time() const { return start_time_; }

    Duration end_time() const { return end_time_; }
    const Flow& flow() const { return flow_; }
    /// When the setpoint next changes, or the time runs out.
    Duration next_edge() const { return std::min(end_time_, segment_end_); }

    /// How long the source has been at a voltage or current bound, short of the level.
    double clipped_s() const { return clipped_s_; }

    /// Fills in what the step has measured, up to `last`.
    void report(const Sample& last, StepResult& result) const;

    static constexpr std::string_view by_time = "time";
    static constexpr std::string_view by_time_cap = "time cap";

private:
    void update_setpoint(const Sample& sample);
    void bound_within_limits(double error_v);
    std::optional<double> headroom_v(const Sample& sample) const;
    bool may_overshoot(const Sample& sample) const;
    void start_softly(const Observation& now);
    bool is_clipped(const Observation& now) const;
    Duration time_cap(const Sample& first) const;
    const Stop* find_slope_stop(const Observation& now);

    const Action& action_;
    const Scenario& scenario_;
    Range hold_a_;
    Setpoint setpoint_;
    Duration start_time_{};
    Duration end_time_{};
    Duration segment_end_ = never;
    std::size_t segment_ = 0;
    double start_voltage_v_ = missing;
    double start_current_a_ = missing;
    Flow flow_;
    double clipped_s_ = 0;
    bool is_starting_softly_ = false;
    std::optional<Soak> soak_;
    std::vector<VoltageSlope> slopes_;  // one for each stop on dV/dt
};

}  // namespace cellbench::scenarios
