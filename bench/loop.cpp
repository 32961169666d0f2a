#include "bench/loop.hpp"

#include <utility>

#include <fmt/core.h>

#include "bench/safety.hpp"
#include "bench/stop_signal.hpp"
#include "scenarios/sequencer.hpp"

namespace cellbench {
namespace {

/// The source's output. It goes off when this object dies, if not before.
class Output {
public:
    explicit Output(Source& source) : source_(source) {}
    Output(const Output&) = delete;
    Output& operator=(const Output&) = delete;
    ~Output() { static_cast<void>(switch_off()); }

    void apply(const Setpoint& setpoint) {
        if (applied_ == setpoint) return;
        is_confirmed_off_ = false;
        source_.apply(setpoint);
        applied_ = setpoint;
    }

    /// Returns why it could not be confirmed off, if so.
    std::optional<std::string> switch_off() noexcept {
        applied_.reset();
        try {
            if (!is_confirmed_off_) source_.switch_off();
            is_confirmed_off_ = true;
            return std::nullopt;
        } catch (const std::exception& error) {
            return error.what();
        }
    }

private:
    Source& source_;
    std::optional<Setpoint> applied_;
    bool is_confirmed_off_ = false;
};

/// The first time after `now` on the grid that runs through `origin`.
Duration next_on_grid(Duration now, Duration origin, Duration period) {
    return now + period - (now - origin) % period;
}

/// What the schedule wants at one time.
struct Tick {
    Duration time{};
    bool is_sample = true;  // else only limits and stops are checked
    bool is_stored = true;
};

Tick next_tick(Duration now, Duration period, const Sequencer& sequencer) {
    constexpr Duration longest_unwatched = std::chrono::seconds(1);
    const RunningStep& step = *sequencer.running();
    const auto& row_period = step.action().row_period;
    const Duration row_time = row_period ? next_on_grid(now, step.start_time(), *row_period) : never;
    const Duration period_time = row_period && *row_period <= period ? never : next_on_grid(now, {}, period);
    const Duration sample_time = std::min({row_time, period_time, sequencer.next_edge()});
    if (sample_time - now > longest_unwatched) return {now + longest_unwatched, false, false};
    return {sample_time, true, !row_period || sample_time == row_time};
}

class Loop {
public:
    Loop(const Scenario& scenario, Rig& rig, TruthSource& truth, RunSink& sink)
        : scenario_(scenario),
          rig_(rig),
          truth_(truth),
          sink_(sink),
          sequencer_(scenario),
          output_(*rig.source) {}

    Ending run() {
        Ending ending;
        try {
            for (const InstrumentIdentity& instrument : rig_.connect()) sink_.add(instrument);
            if (const auto cause = output_.switch_off()) throw BenchError(*cause);
            ending = run_ticks();
        } catch (const std::exception& error) {
            ending = {Verdict::error, error.what()};
        }
        if (const auto cause = output_.switch_off()) {
            ending = {std::max(ending.verdict, Verdict::error),
                      fmt::format("{}{}THE OUTPUT MAY STILL BE ON: {}", ending.reason,
                                  ending.reason.empty() ? "" : "; ", *cause)};
        } else {
            sequencer_.events.push_back(
                {frame_.sample.time_s, "output", "the output is off, and was read back"});
        }
        sequencer_.interrupt(frame_.sample, ending.reason);
        frame_.is_stored = true;
        publish();
        return ending;
    }

private:
    Ending run_ticks() {
        for (Tick tick;; tick = next_tick(tick.time, scenario_.period, sequencer_)) {
            rig_.clock->sleep_until(tick.time);
            read();
            if (const auto trip = find_trip(scenario_.limits, frame_.sample)) {
                sequencer_.events.push_back({frame_.sample.time_s, "trip", *trip});
                return {Verdict::error, "limit tripped: " + *trip};
            }
            if (auto stop = requested_stop()) return *stop;

            sequencer_.advance({tick.time, frame_.sample, frame_.truth});
            if (sequencer_.running() == nullptr) return {};
            output_.apply(sequencer_.running()->setpoint());
            if (sequencer_.ambient_degc() != ambient_degc_) {
                ambient_degc_ = sequencer_.ambient_degc();
                rig_.chamber->set_temperature(*ambient_degc_);
            }

            const bool step_changed = sequencer_.position() != frame_.position;
            frame_is_due_ = tick.is_sample || step_changed;
            frame_.is_stored = tick.is_stored || step_changed;
            publish();
        }
    }

    void read() {
        rig_.read(reading_);
        frame_.charge_ah += reading_.current_a * (reading_.time_s - frame_.sample.time_s) / seconds_per_hour;
        std::swap(frame_.sample, reading_);
        frame_.position = sequencer_.position();
        truth_.update(frame_);
        frame_is_due_ = true;
    }

    void publish() {
        if (std::exchange(frame_is_due_, false)) sink_.add(frame_);
        for (const StepResult& step : std::exchange(sequencer_.finished, {})) sink_.add(step);
        for (const Event& event : std::exchange(sequencer_.events, {})) sink_.add(event);
    }

    const Scenario& scenario_;
    Rig& rig_;
    TruthSource& truth_;
    RunSink& sink_;
    Sequencer sequencer_;
    Output output_;
    Sample reading_;  // apart from the frame, which a failed read must not spoil
    Frame frame_;
    bool frame_is_due_ = false;
    std::optional<double> ambient_degc_;
};

}  // namespace

Ending run_steps(const Scenario& scenario, Rig& rig, TruthSource& truth, RunSink& sink) {
    return Loop(scenario, rig, truth, sink).run();
}

}  // namespace cellbench
