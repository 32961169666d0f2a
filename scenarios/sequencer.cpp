#include "scenarios/sequencer.hpp"

#include <algorithm>
#include <cmath>
#include <ranges>
#include <utility>

#include <fmt/core.h>

namespace cellbench::scenarios {

Sequencer::Sequencer(const Scenario& scenario)
    : scenario_(scenario), levels_{{.steps = &scenario.steps}}, ambient_degc_(scenario.first_ambient_degc) {}

void Sequencer::delay(const Delay& delay) {
    if (!running_) return;
    running_->delay(delay.length);
    for (Level& level : levels_) {
        if (level.end_time != never) level.end_time += delay.length;
        level.pass_doubt_ah += delay.doubt_ah;
    }
    delays_ = {delays_.length + delay.length, delays_.doubt + delay.doubt, delays_.doubt_ah + delay.doubt_ah,
               std::max(delays_.unwatched_s, delay.unwatched_s)};
    delayed_at_s_ = last_time_s_ + delay.unwatched_s + to_seconds(delay.length);
}

void Sequencer::stand_still(const Sample& now, Duration interval) {
    delay({.length = interval});
    last_time_s_ = now.time_s;
}

void Sequencer::skip(const Observation& now) {
    if (!running_) return;
    for (Level& level : levels_) level.pass_doubt_ah = unbounded;
    result_.completed = false;
    finish(now.sample, StepResult::by_operator);
    start_next(now);
}

void Sequencer::count(const Sample& sample) {
    const double interval_s = sample.time_s - std::exchange(last_time_s_, sample.time_s);
    if (!running_ || !(interval_s > 0) || is_missing(sample.current_a * sample.voltage_v)) return;
    for (Level& level : levels_) level.flow.add(sample, interval_s);
    running_->count(sample, interval_s);
}

const Step& Sequencer::running_step() const {
    return levels_.back().steps->at(levels_.back().next - 1);
}

void Sequencer::archive(StateArchive& fields) {
    std::size_t depth = levels_.size();
    bool is_running = running_.has_value();
    fields(depth, is_running, ambient_degc_, cycles_, last_time_s_, delays_, delayed_at_s_, last_level_a_,
           skipped_activity_);
    fields(result_.position.number, result_.position.cycle, result_.position.names, result_.text,
           result_.start_s);
    StateArchive::require(depth <= max_yaml_depth && (depth > 0 || !is_running));
    levels_.resize(depth);
    for (std::size_t i = 0; i < depth; ++i) {
        Level& level = levels_[i];
        if (i > 0) {
            level.step = &levels_[i - 1].steps->at(levels_[i - 1].next - 1);
            level.repeat = &std::get<Repeat>(level.step->body);
            level.steps = &level.repeat->steps;
        }
        fields(level.next, level.passes, level.end_time, level.pass_start, level.counts_cycles, level.flow,
               level.discharged_before_pass_ah, level.largest_pass_ah, level.pass_doubt_ah);
    }
    if (fields.is_loading()) position_ = std::make_shared<const StepPosition>(result_.position);
    if (fields.is_loading() && is_running) running_.emplace(std::get<Action>(running_step().body), scenario_);
    if (is_running) fields(*running_);
}

double Sequencer::remaining_s(Duration now, double soc) const {
    Forecast forecast(scenario_, step_times_, soc);
    double total_s = 0;
    if (running_) {
        total_s = forecast.of_action(
            running_step(), to_seconds(now - running_->start_time() - delays_.length), running_->flow());
    }
    for (const Level& level : std::views::reverse(levels_)) {
        total_s += forecast.of_steps(std::span(*level.steps).subspan(level.next));
        if (level.repeat != nullptr) total_s += forecast.of_passes(*level.repeat, level.passes + 1);
        if (level.end_time != never) total_s = std::min(total_s, to_seconds(level.end_time - now));
    }
    return std::isfinite(total_s) ? total_s : missing;
}

/// Where nothing limits the current, a hold takes no more than the step before it did, or else 1C.
Range Sequencer::hold_limit_a() const {
    const double one_c_a = scenario_.pack.one_c_a();
    const Range& stated = scenario_.cell_limit_a;
    return {std::isfinite(stated.low) ? -unbounded
            : last_level_a_ < 0       ? last_level_a_
                                      : -one_c_a,
            std::isfinite(stated.high) ? unbounded
            : last_level_a_ > 0        ? last_level_a_
                                       : one_c_a};
}

Duration Sequencer::next_edge() const {
    Duration edge = running_ ? running_->next_edge() : never;
    for (const Level& level : levels_) edge = std::min(edge, level.end_time);
    return edge;
}

void Sequencer::advance(const Observation& now) {
    const double interval_s = now.sample.time_s - std::exchange(last_time_s_, now.sample.time_s);
    if (running_) {
        for (Level& level : levels_) level.flow.add(now.sample, interval_s);
        const bool was_clipped = running_->clipped_s() > 0;
        const std::string_view own_end = running_->observe(now, interval_s);
        if (!was_clipped && running_->clipped_s() > 0) {
            events.push_back({now.sample.time_s, "clipped",
                              fmt::format("{} is held back at {} and {}", quote(result_.text),
                                          format_quantity(now.sample.current_a, Dimension::current),
                                          format_quantity(now.sample.voltage_v, Dimension::voltage))});
        }
        const std::string_view repeat_end = leave_ended_repeats(now);
        if (own_end.empty() && repeat_end.empty()) return;
        if (repeat_end.empty())
            step_times_[&running_step()] = now.sample.time_s - result_.start_s - to_seconds(delays_.length);
        finish(now.sample, own_end.empty() ? repeat_end : own_end);
    }
    start_next(now);
}

/// Leaves the outermost repeat whose time is up or whose stop holds, and says why.
std::string_view Sequencer::leave_ended_repeats(const Observation& now) {
    for (auto level = levels_.begin() + 1; level != levels_.end(); ++level) {
        const Stop* stop =
            first_holding(level->repeat->stops, now.sample, now.truth, level->flow, now.obeyed);
        if (stop == nullptr && now.time < level->end_time) continue;
        levels_.erase(level, levels_.end());
        return stop ? stop->text : RunningStep::by_time;
    }
    return {};
}

void Sequencer::start_next(const Observation& now) {
    while (!running_ && !levels_.empty()) {
        Level& level = levels_.back();
        if (level.next == level.steps->size()) {
            if (!repeats_again(level, now)) levels_.pop_back();
            continue;
        }
        const Step& step = (*level.steps)[level.next++];
        if (step.ambient_degc) ambient_degc_ = step.ambient_degc;
        if (const auto* repeat = std::get_if<Repeat>(&step.body)) {
            enter(step, *repeat, now);
        } else {
            start(step, now);
        }
    }
}

void Sequencer::enter(const Step& step, const Repeat& repeat, const Observation& now) {
    if (const Stop* stop = first_holding(repeat.stops, now.sample, now.truth, {}, now.obeyed)) {
        begin_result(step, now.sample.time_s);
        result_.skipped = true;
        finish(now.sample, fmt::format("skipped: {} already holds", stop->text));
        return;
    }
    const bool counts_cycles = repeat.is_cycle && std::ranges::none_of(levels_, &Level::counts_cycles);
    if (counts_cycles) ++cycles_;
    levels_.push_back({.step = &step,
                       .repeat = &repeat,
                       .steps = &repeat.steps,
                       .end_time = repeat.duration ? now.time + *repeat.duration : never,
                       .pass_start = now.time,
                       .counts_cycles = counts_cycles});
}

bool Sequencer::repeats_again(Level& level, const Observation& now) {
    if (level.repeat == nullptr || !level.repeat->is_cycle) return false;
    const Repeat& repeat = *level.repeat;
    if (now.time == level.pass_start) {
        // Nothing has changed, so every further pass would be skipped too.
        if (repeat.count && repeat.steps.size() == 1) return false;
        throw BenchError(level.step->location.describe(
            "every step of the repeat was skipped, since its stop already held"));
    }

    const double pass_ah =
        level.flow.discharged_ah - std::exchange(level.discharged_before_pass_ah, level.flow.discharged_ah);
    ++level.passes;
    // A disturbed pass neither sets the reference nor ends the test, unless that is sure.
    const double doubt_ah = std::exchange(level.pass_doubt_ah, 0);
    level.largest_pass_ah = std::max(level.largest_pass_ah, pass_ah - doubt_ah);
    for (const Stop& stop : repeat.stops) {
        const bool is_share = stop.signal == Stop::Signal::pass_capacity_share;
        if (!is_share && stop.signal != Stop::Signal::pass_capacity) continue;
        if (pass_ah + doubt_ah > stop.threshold * (is_share ? level.largest_pass_ah : 1)) continue;
        events.push_back({now.sample.time_s, "repeat",
                          fmt::format("pass {} gave {}, which ends the repeat at {}", level.passes,
                                      format_quantity(pass_ah, Dimension::charge), stop.text)});
        return false;
    }
    if (repeat.count && level.passes == *repeat.count) return false;
    if (!repeat.count && !repeat.duration && level.passes == Repeat::default_most_passes) {
        throw BenchError(level.step->location.describe(fmt::format(
            "no stop has fired in {} passes; to allow more, give the repeat a count too", level.passes)));
    }
    level.next = 0;
    level.pass_start = now.time;
    if (level.counts_cycles) ++cycles_;
    return true;
}

void Sequencer::start(const Step& step, const Observation& now) {
    begin_result(step, now.sample.time_s);
    const auto* action = std::get_if<Action>(&step.body);
    if (action == nullptr) {
        finish(now.sample, "done");
        return;
    }
    running_.emplace(*action, scenario_, now, hold_limit_a());
    if (action->profile)
        last_level_a_ = 0;
    else if (action->activity == Activity::charge || action->activity == Activity::discharge)
        last_level_a_ = current_for({action->control, action->level}, now.sample.voltage_v, 1e-9);
    const Stop* stop = action->stops.empty() ? nullptr : reason_to_skip(running_->predict_start(now), now);
    skipped_activity_ = stop ? action->activity : Activity::rest;
    if (stop == nullptr) return;
    running_.reset();
    result_.skipped = true;
    finish(now.sample, fmt::format("skipped: {} already holds", stop->text));
}

const Stop* Sequencer::reason_to_skip(const Sample& predicted, const Observation& now) const {
    const Action& action = running_->action();
    if (const Stop* stop = first_holding(action.stops, predicted, now.truth, {}, now.obeyed)) return stop;

    // The hold of a CC-CV charge must not discharge a cell that was too full for the CC part.
    const bool reverses = (skipped_activity_ == Activity::charge && predicted.current_a < 0) ||
                          (skipped_activity_ == Activity::discharge && predicted.current_a > 0);
    const auto taper = std::ranges::find(action.stops, Stop::Signal::current, &Stop::signal);
    return action.activity == Activity::hold && reverses && taper != action.stops.end() ? &*taper : nullptr;
}

void Sequencer::begin_result(const Step& step, double time_s) {
    StepPosition position{.number = position_->number + 1,
                          .cycle = std::ranges::any_of(levels_, &Level::counts_cycles) ? cycles_ : 0};
    for (const Level& level : levels_) {
        if (level.step && !level.step->name.empty()) position.names.push_back(level.step->name);
    }
    if (!step.name.empty()) position.names.push_back(step.name);
    position_ = std::make_shared<const StepPosition>(position);
    result_ = {.position = std::move(position), .text = step.text, .start_s = time_s};
}

/// A cell that has relaxed in a pause reaches its stop later, until it has forgotten the pause. In a long
/// one it regains at most about a minute of its current.
void Sequencer::report_delays(const Sample& last, bool has_ended_on_time) {
    constexpr double relaxation_s = 600;
    constexpr double regained_share = 0.1;
    const Delay delays = std::exchange(delays_, {});
    result_.paused_s = to_seconds(delays.length);
    const double memory =
        has_ended_on_time ? 0 : std::exp(std::min(delayed_at_s_ - last.time_s, 0.0) / relaxation_s);
    const double relaxed_s = std::min(result_.paused_s, relaxation_s);
    const double last_a = std::fmax(std::abs(last.current_a), 0);
    result_.doubt_s = to_seconds(delays.doubt) + memory * (relaxed_s + delays.unwatched_s);
    result_.doubt_ah = delays.doubt_ah +
                       memory * last_a * (regained_share * relaxed_s + delays.unwatched_s) / seconds_per_hour;
    if (result_.was_disturbed()) result_.resistance_ohm = missing;
}

void Sequencer::finish(const Sample& last, std::string_view ended_by) {
    result_.end_s = last.time_s;
    result_.ended_by = ended_by;
    const auto log = [&](const char* kind, std::string_view what) {
        events.push_back({last.time_s, kind, fmt::format("{} {}", quote(result_.text), what)});
    };
    if (result_.skipped) log("skipped", fmt::format("was {}", ended_by));
    if (ended_by == RunningStep::by_time_cap) {
        result_.completed = false;
        log("warning", "reached its time cap before any stop; \"for\" sets a longer one");
    }
    if (running_) {
        running_->report(last, result_);
        report_delays(last, ended_by == RunningStep::by_time);
        if (running_->clipped_s() > 0) {
            log("clipped", fmt::format("was held back for {} in all",
                                       format_quantity(running_->clipped_s(), Dimension::time)));
        }
    }
    running_.reset();
    finished.push_back(result_);
}

void Sequencer::interrupt(const Sample& last, std::string_view reason) {
    count(last);
    levels_.clear();
    if (!running_) return;
    result_.completed = false;
    finish(last, reason);
}

}  // namespace cellbench::scenarios
