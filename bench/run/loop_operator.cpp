// What the operator can do to a run from another terminal, and learn of it.

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "bench/control/run_control.hpp"
#include "bench/run/control_loop.hpp"

namespace cellbench::bench {

void ControlLoop::count_paused_interval(double interval_s) {
    snapshot_.pause = {Pause::Cause::by_operator, paused_at_s_, snapshot_.sample.time_s};
    snapshot_.paused_s += interval_s;
}

void ControlLoop::take_action(const scenarios::Observation& now) {
    using Action = RunControl::Action;
    if (phase_ == Phase::pausing) {
        phase_ = Phase::paused;
        answer_ = rig_.is_blind()
                      ? "paused, with its outputs off; nothing on this bench reads the voltage meanwhile"
                      : "paused, with its outputs off; it goes on logging and watching the limits";
        if (context_.on_tick) answer_ = "paused, with no current in the model; the emulated cells stay on";
        context_.on_pause();
        return;
    }
    if (phase_ == Phase::waking) {
        phase_ = Phase::running;
        await_current(now.time);
        note("resume", fmt::format("the step goes on after a pause of {}",
                                   rough_time_text(snapshot_.sample.time_s - paused_at_s_)));
        answer_ = "going on with " + quote(sequencer_.step_text());
        return;
    }

    const bool is_paused = phase_ == Phase::paused;
    const Action action = context_.control->next_action(is_paused);
    if (action == Action::skip) {
        skip_step(now);
    } else if (action == Action::pause && !is_paused) {
        rig_.pause();
        phase_ = Phase::pausing;
        paused_at_s_ = snapshot_.sample.time_s;
        note("pause", "the operator has paused the run, and the outputs are off");
    } else if (action == Action::resume && is_paused) {
        end_pause();
    } else if (action != Action::none) {
        answer_ = is_paused ? "already paused" : "already running";
    }
}

void ControlLoop::end_pause() {
    if (rig_.end_pause())
        phase_ = Phase::waking;
    else
        context_.control->answer(RunControl::refused, "the door is still open");
}

void ControlLoop::skip_step(const scenarios::Observation& now) {
    note("skip", fmt::format("the operator has skipped the rest of {}", quote(sequencer_.step_text())));
    sequencer_.skip(now);
    answer_ = sequencer_.running() == nullptr
                  ? "past its last step"
                  : fmt::format("{} {}", phase_ == Phase::paused ? "still paused, now at" : "going on with",
                                quote(sequencer_.step_text()));
}

/// The status goes first, so that whoever asks for it after an action sees its effect.
void ControlLoop::report_to_operator(std::span<const CellTruth> truth) {
    if (!answer_ && !context_.control->wants_status()) return;
    const Sample& sample = snapshot_.sample;
    const bool is_paused = phase_ == Phase::paused || phase_ == Phase::waking;
    LiveStatus status{is_paused ? "paused" : "running",
                      sequencer_.step_text(),
                      sequencer_.position()->number,
                      sequencer_.position()->cycle,
                      sample.time_s,
                      sample.voltage_v,
                      sample.current_a};
    for (const double degc : sample.temperature_degc)
        status.temperature_degc = std::fmax(status.temperature_degc, degc);
    if (!truth.empty()) status.soc = 0;
    for (const CellTruth& cell : truth) status.soc += cell.soc / static_cast<double>(truth.size());
    snapshot_.remaining_s = status.remaining_s = sequencer_.remaining_s(last_tick_, status.soc);
    context_.control->report(status);
    if (answer_) context_.control->answer(RunControl::done, *std::exchange(answer_, std::nullopt));
}

}  // namespace cellbench::bench
