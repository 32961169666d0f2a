#pragma once

#include <optional>
#include <string>

#include "bench/run/acquisition.hpp"
#include "bench/run/checkpoint.hpp"
#include "bench/run/forcing.hpp"
#include "bench/run/loop.hpp"
#include "bench/run/obedience.hpp"
#include "bench/run/schedule.hpp"
#include "bench/run/source_trim.hpp"
#include "bench/safety/tick_checks.hpp"

namespace cellbench::bench {

/// What run_steps() runs. Its ticks are in loop.cpp, the operator's actions in loop_operator.cpp, the obeyed
/// device in loop_device.cpp, and what lets another process go on in loop_checkpoints.cpp.
class ControlLoop {
public:
    ControlLoop(const scenarios::Scenario& scenario, const LoopContext& context, TruthSource& truth,
                RunSink& sink);

    Ending run();

private:
    /// A pause takes one more reading to begin and one to end, so that the limits are checked before current
    /// flows.
    enum class Phase { running, pausing, paused, waking };

    void check_abort_conditions();
    Duration test_time() const;
    void note(std::string_view kind, std::string message);
    void prepare();
    void run_tick(Tick& tick);
    Tick tick_after(const Tick& tick) const;
    void read(Tick& tick);
    void follow_interruption(Duration now);
    void await_current(Duration now);
    Duration current_delay() const;
    void check_safety(std::span<const CellTruth> truth);
    void drive(bool is_at_an_edge);
    void apply(const Setpoint& setpoint, bool is_at_an_edge);
    void disown_overrun_steps();
    void note_idle_hold();
    bool has_overrun() const;
    void shut_down();
    void publish(bool has_checkpoint);

    void count_paused_interval(double interval_s);
    void take_action(const scenarios::Observation& now);
    void end_pause();
    void skip_step(const scenarios::Observation& now);
    void report_to_operator(std::span<const CellTruth> truth);

    void obey(Duration now, bool is_sample);
    void count_bleed();
    bool is_held_back(Duration now);
    Setpoint wanted_setpoint() const;

    void restore();
    Duration restart_time(Duration read_at) const;
    void make_checkpoint();
    void make_last_checkpoint(const instruments::Interruption& stopped);

    const scenarios::Scenario& scenario_;
    const LoopContext& context_;
    TruthSource& truth_;
    RunSink& sink_;
    scenarios::Sequencer sequencer_;
    CurrentZero own_zero_;
    Forcing forcing_;
    std::optional<Obedience> obedience_;
    Setpoint restricted_;  // what the device has left of the step's setpoint
    Duration held_back_until_ = Duration::min();
    // These need a rig that is connected.
    std::optional<GlitchFilter> filter_;
    std::optional<Acquisition> acquisition_;
    std::optional<TickChecks> checks_;
    std::optional<SourceTrim> trim_;

    Duration read_time_;
    std::optional<Duration> origin_;  // the clock at test time 0
    Duration last_tick_{};
    Duration resumed_by_{};  // until then, the current may still be coming back from an interruption
    Snapshot snapshot_;
    bool snapshot_is_due_ = false;
    Duration start_lag_{};  // how long the source took to come on for the present pulse
    std::optional<double> ambient_degc_;
    std::int64_t idle_hold_ = 0;  // the last step that was warned of
    Ending ending_;

    Phase phase_ = Phase::running;
    double paused_at_s_ = 0;
    std::optional<std::string> answer_;  // for the operator, once this tick has been published

    Checkpoint checkpoint_;
    double urgent_at_s_ = -unbounded;  // the last checkpoint that was
    double moved_since_urgent_ah_ = 0;
    double wall_origin_s_ = 0;  // when the clock showed 0

    instruments::Rig rig_;  // last, since it may still call back as it dies
};

}  // namespace cellbench::bench
