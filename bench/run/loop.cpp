#include "bench/run/loop.hpp"

#include <utility>

#include <fmt/core.h>

#include "bench/run/control_loop.hpp"
#include "bench/run/stop_signal.hpp"
#include "bench/safety/preflight.hpp"

namespace cellbench::bench {
namespace {

constexpr Duration longest_last_try = std::chrono::milliseconds(2500);
constexpr Duration longest_start_lag = std::chrono::milliseconds(200);

}  // namespace

ControlLoop::ControlLoop(const scenarios::Scenario& scenario, const LoopContext& context, TruthSource& truth,
                         RunSink& sink)
    : scenario_(scenario),
      context_(context),
      truth_(truth),
      sink_(sink),
      sequencer_(scenario),
      forcing_(scenario.pack.shape),
      read_time_(context.bench.read_time()),
      rig_(context.bench, context.link_factory,
           {.clock = context.clock,
            .while_waiting = [this] { check_abort_conditions(); },
            .note = [this](std::string_view kind, std::string message) { note(kind, std::move(message)); },
            .logs_wire = context.logs_wire}) {
    if (context.device != nullptr) {
        const instruments::Timing& timing = rig_.capabilities(context.bench.charger).timing;
        obedience_.emplace(
            *context.device, scenario.pack.shape.series, to_seconds(timing.settle + timing.update),
            [this](std::string message) {
                sequencer_.events.push_back({snapshot_.sample.time_s, "device", std::move(message)});
            });
    }
    if (context.restart != nullptr) restore();
}

Ending ControlLoop::run() {
    try {
        prepare();
        for (Tick tick;; tick = tick_after(tick)) {
            run_tick(tick);
            if (sequencer_.running() == nullptr) break;
        }
        // A source that tripped in the last second must not go unnoticed, nor drive on while it is asked.
        if (rig_.cycler().driving() != nullptr) rig_.apply({}, acquisition_->raw());
        rig_.check_health();
    } catch (const std::exception& error) {
        ending_.verdict = stop_signal() != 0 ? Verdict::aborted : Verdict::error;
        ending_.reason = error.what();
        ending_.has_tripped = dynamic_cast<const SafetyTrip*>(&error) != nullptr;
        if (is_stopped_by_command()) note("stop", "the operator has stopped the run");
    }
    instruments::Interruption stopped =
        rig_.take_interruption().value_or(instruments::Interruption{context_.clock.now()});
    shut_down();
    if (ending_.outputs_are_off == true) stopped.latest = std::min(stopped.latest, context_.clock.now());

    const bool has_checkpoint = context_.makes_checkpoints && origin_;
    if (has_checkpoint) make_last_checkpoint(stopped);
    sequencer_.interrupt(snapshot_.sample, ending_.reason);
    snapshot_.is_stored = true;
    publish(has_checkpoint);
    if (answer_) report_to_operator({});
    return ending_;
}

void ControlLoop::check_abort_conditions() {
    context_.heartbeat();
    if (const auto stop = requested_stop()) throw BenchError(stop->reason);
    sink_.throw_if_failed();
    // A link can also fail by answering everything, slowly. That gets no more time than a lost one.
    const Duration unwatched =
        origin_ ? context_.clock.now() - *origin_ - to_duration(snapshot_.sample.time_s) : Duration{};
    if (unwatched > max_check_interval + context_.bench.link_patience + longest_last_try) {
        throw BenchError(fmt::format("the instruments are so slow that no limit was checked for {}",
                                     format_quantity(to_seconds(unwatched), Dimension::time, 2)));
    }
}

/// Until its first reading, a run is at its start or at its checkpoint.
Duration ControlLoop::test_time() const {
    return origin_ ? context_.clock.now() - *origin_ : to_duration(snapshot_.sample.time_s);
}

void ControlLoop::note(std::string_view kind, std::string message) {
    sink_.add(Event{to_seconds(kind == "wire" ? context_.clock.now() : test_time()), std::string(kind),
                    std::move(message)});
}

void ControlLoop::prepare() {
    filter_.emplace(scenario_, rig_, [this](std::string message) { note("glitch", std::move(message)); });
    // A chamber was set back when the run ended, or has lost its power.
    preflight(scenario_, rig_, *filter_, sink_,
              context_.restart != nullptr ? sequencer_.ambient_degc() : stated_start_degc(scenario_));
    const BestMeters& meters =
        acquisition_.emplace(scenario_, rig_, *filter_, context_.zero != nullptr ? *context_.zero : own_zero_)
            .meters();
    if (context_.zero != nullptr) acquisition_->take_zero();
    std::optional<ModelGuard> model_guard;
    if (scenario_.doubts_cells)
        model_guard.emplace(scenario_.pack, meters.accuracies(), meters.lead_drop_v());
    checks_.emplace(scenario_.pack, context_.limits, rig_, std::move(model_guard));
    trim_.emplace(rig_, scenario_.pack, meters.accuracies());
    if (context_.restart == nullptr) return;
    StateArchive::load(*checks_, context_.restart->checkpoint.checks);
    acquisition_->follow_restart(*context_.restart);
}

void ControlLoop::run_tick(Tick& tick) {
    if (context_.makes_checkpoints && origin_) sink_.use_idle_time(tick.time - test_time());
    rig_.wait_until(origin_.value_or(Duration{}) + tick.time);
    read(tick);
    const Range switched_a =
        obedience_ && sequencer_.running() != nullptr ? obedience_->switched_a() : Range{0, 0};
    forcing_.follow(sequencer_.running(), tick.time, switched_a);
    const std::span<const CellTruth> truth = truth_.for_control(snapshot_);
    check_safety(truth);

    const bool is_running = phase_ == Phase::running;
    if (is_running && tick.time >= resumed_by_) trim_->follow(snapshot_);
    const bool is_at_an_edge = tick.time >= sequencer_.next_edge();
    const scenarios::Observation now{tick.time,
                                     rig_.is_blind() ? acquisition_->raw() : snapshot_.sample,
                                     truth,
                                     &acquisition_->raw(),
                                     tick.time < resumed_by_,
                                     trim_->is_settling(),
                                     trim_->bound_error_v(),
                                     obedience_ ? &obedience_->outputs() : nullptr,
                                     is_held_back(tick.time)};
    const bool is_first = sequencer_.running() == nullptr;
    if (is_running) sequencer_.advance(now);
    if (is_first) forcing_.follow(sequencer_.running(), tick.time, switched_a);
    if (context_.on_tick) context_.on_tick(forcing_.apply(snapshot_));
    disown_overrun_steps();
    if (context_.control != nullptr && sequencer_.running() != nullptr) take_action(now);
    if (sequencer_.running() == nullptr) return;
    const bool has_changed =
        sequencer_.position() != snapshot_.position || is_running != (phase_ == Phase::running);
    const bool is_sample = tick.is_sample || has_changed;
    obey(tick.time, is_sample);
    if (phase_ == Phase::running) drive(is_at_an_edge);
    snapshot_is_due_ = is_sample;
    snapshot_.is_stored = tick.is_stored || has_changed;

    if (context_.makes_checkpoints) make_checkpoint();
    if (context_.control != nullptr) report_to_operator(truth);
    publish(context_.makes_checkpoints);
}

Tick ControlLoop::tick_after(const Tick& tick) const {
    constexpr Duration least_interval = std::chrono::milliseconds(10);
    if (phase_ == Phase::running) return next_tick(tick.time, scenario_.period, read_time_, sequencer_);
    if (phase_ == Phase::paused) return next_paused_tick(tick.time, scenario_.period);
    return {test_time() + std::clamp<Duration>(rig_.reading_lag(), least_interval, max_check_interval)};
}

void ControlLoop::read(Tick& tick) {
    const Duration read_at = acquisition_->read(wanted_setpoint());
    const bool is_first = !origin_;
    if (is_first && context_.restart != nullptr) tick.time = restart_time(read_at);
    const Duration time = is_first ? tick.time : read_at - *origin_;
    const double interval_s = to_seconds(time) - snapshot_.sample.time_s;
    acquisition_->fill(snapshot_, to_seconds(time));
    if (is_first) origin_ = read_at - time;
    if (is_first && context_.restart == nullptr) {
        sink_.add(truth_.start(snapshot_.sample, acquisition_->accuracies()));
        context_.on_start();
    }
    snapshot_.late_s = to_seconds(time - tick.time);
    ending_.worst_late_s = std::max(ending_.worst_late_s, snapshot_.late_s);
    if (has_overrun() || snapshot_.pause.cause == Pause::Cause::link) {
        ++ending_.overruns;
        tick = {.time = time};  // the ticks that were missed are not made up for
    }
    if (snapshot_.was_interrupted()) {
        follow_interruption(tick.time);
    } else if (phase_ != Phase::running) {
        count_paused_interval(interval_s);
        sequencer_.stand_still(snapshot_.sample, tick.time - last_tick_);
    }
    last_tick_ = tick.time;
    snapshot_.position = sequencer_.position();
    count_bleed();
    truth_.update(snapshot_);
    snapshot_is_due_ = true;
}

/// The step waits out an interruption.
void ControlLoop::follow_interruption(Duration now) {
    sequencer_.delay(acquisition_->delay());
    if (phase_ != Phase::running) sequencer_.count(snapshot_.sample);
    paused_at_s_ = snapshot_.sample.time_s;
    await_current(now);
    note(snapshot_.pause.cause == Pause::Cause::restart ? "resume" : "interrupted",
         fmt::format("the step goes on after {} with no current",
                     format_quantity(to_seconds(acquisition_->delay().length), Dimension::time, 2)));
}

/// How long a current needs to come back, and to show in the readings.
Duration ControlLoop::current_delay() const {
    const instruments::Timing& timing = rig_.capabilities(context_.bench.charger).timing;
    return read_time_ + timing.set + timing.settle + timing.update + std::chrono::milliseconds(500);
}

void ControlLoop::await_current(Duration now) {
    resumed_by_ = now + current_delay();
}

void ControlLoop::check_safety(std::span<const CellTruth> truth) {
    const auto trip = rig_.is_blind() ? checks_->find_trip_while_blind(snapshot_, acquisition_->raw())
                                      : checks_->find_trip(snapshot_, acquisition_->raw(), truth,
                                                           acquisition_->has_given_up());
    if (!trip) return;
    sequencer_.events.push_back({snapshot_.sample.time_s, "trip", trip->cause});
    throw SafetyTrip(fmt::format("{}: {}", trip->heading, trip->cause));
}

void ControlLoop::drive(bool is_at_an_edge) {
    apply(trim_->trimmed(wanted_setpoint(), sequencer_.running()->action().clip_cell_v,
                         snapshot_.sample.time_s),
          is_at_an_edge);
    note_idle_hold();
    if (sequencer_.ambient_degc() == ambient_degc_) return;
    ambient_degc_ = sequencer_.ambient_degc();
    rig_.set_ambient(*ambient_degc_);
}

/// A source takes longer to come on than to go off, which would make every pulse short. So one that
/// ends on time lasts that much longer. One that a stop ends does not.
void ControlLoop::apply(const Setpoint& setpoint, bool is_at_an_edge) {
    const bool was_off = rig_.cycler().driving() == nullptr;
    const bool ends_on_time = is_at_an_edge && setpoint.level == 0 && !rig_.cycler().rests() &&
                              std::ranges::all_of(sequencer_.finished, [](const StepResult& step) {
                                  return step.ended_by == scenarios::RunningStep::by_time;
                              });
    if (ends_on_time && start_lag_ > Duration{}) rig_.wait_until(context_.clock.now() + start_lag_);
    const Duration asked_at = was_off ? context_.clock.now() : Duration{};
    rig_.apply(setpoint, acquisition_->raw());
    if (rig_.cycler().rests())
        start_lag_ = {};
    else if (was_off)
        start_lag_ = std::clamp(rig_.changed_at() - asked_at, Duration{}, longest_start_lag);
}

/// A step that the bench could not end on time says nothing about the cells.
void ControlLoop::disown_overrun_steps() {
    for (StepResult& step : sequencer_.finished) {
        const double duration_s = step.end_s - step.start_s;
        if (!has_overrun() || duration_s == 0 || snapshot_.late_s < 0.02 * duration_s) continue;
        step.completed = false;
        note("warning", fmt::format("{} may have run {} too long, so its totals are not judged",
                                    quote(step.text), format_quantity(snapshot_.late_s, Dimension::time)));
    }
}

/// A source that cannot push the way that a hold needs, or so little, rests instead.
void ControlLoop::note_idle_hold() {
    const Setpoint wanted = wanted_setpoint();
    if (wanted.control != Control::voltage || !rig_.cycler().rests() ||
        std::abs(wanted.level - snapshot_.sample.voltage_v) < 0.01 * wanted.level ||
        std::exchange(idle_hold_, sequencer_.position()->number) == sequencer_.position()->number)
        return;
    note("warning", fmt::format("the source cannot hold {} from {}, and rests",
                                format_quantity(wanted.level, Dimension::voltage),
                                format_quantity(snapshot_.sample.voltage_v, Dimension::voltage)));
}

bool ControlLoop::has_overrun() const {
    return snapshot_.late_s >= to_seconds(std::min(scenario_.period, max_check_interval));
}

void ControlLoop::shut_down() {
    using instruments::Shutdown;
    const std::vector<instruments::SafeReport> reports =
        rig_.shut_down(ending_.verdict >= Verdict::error ? Shutdown::emergency : Shutdown::orderly);
    if (reports.empty()) return;
    const std::string failures = instruments::describe_failures(reports);
    ending_.outputs_are_off = failures.empty();

    sequencer_.events.push_back({to_seconds(test_time()), failures.empty() ? "output" : "unsafe",
                                 failures.empty() ? "the output is off, and was read back" : failures});
    if (failures.empty()) return;
    ending_.verdict = std::max(ending_.verdict, Verdict::error);
    ending_.reason += (ending_.reason.empty() ? "" : "; ") + failures;
}

void ControlLoop::publish(bool has_checkpoint) {
    const auto together = has_checkpoint ? sink_.keep_together() : std::unique_lock<std::mutex>();
    if (std::exchange(snapshot_is_due_, false)) sink_.add(forcing_.apply(snapshot_));
    for (const StepResult& step : std::exchange(sequencer_.finished, {})) sink_.add(step);
    for (const Event& event : std::exchange(sequencer_.events, {})) sink_.add(event);
    if (has_checkpoint) sink_.add_checkpoint(checkpoint_);
}

Ending run_steps(const scenarios::Scenario& scenario, const LoopContext& context, TruthSource& truth,
                 RunSink& sink) {
    return ControlLoop(scenario, context, truth, sink).run();
}

}  // namespace cellbench::bench
