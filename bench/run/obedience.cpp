#include "bench/run/obedience.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "core/signals.hpp"
#include "core/text/text.hpp"

namespace cellbench::bench {
namespace {

/// At its voltage a hold goes on as it flows, whatever the meter's error.
bool is_charging(const Setpoint& wanted, const Sample& last) {
    if (wanted.control != Control::voltage) return wanted.control != Control::resistance && wanted.level > 0;
    const bool is_there = std::abs(wanted.level - last.voltage_v) < 0.002 * wanted.level;
    return is_there && last.current_a != 0 ? last.current_a > 0 : wanted.level > last.voltage_v;
}

/// The size of the most current that a setpoint can draw at the present voltage.
double most_current_a(const Setpoint& wanted, const Sample& last, bool charges) {
    if (wanted.control == Control::voltage) return charges ? wanted.current_a.high : -wanted.current_a.low;
    return std::abs(current_for({wanted.control, wanted.level, {}, wanted.current_a}, last.voltage_v, 1e-9));
}

}  // namespace

void Obedience::note_changes(ObeyedDevice::State state, Range switched_a) const {
    using enum ObeyedDevice::State;
    const auto say = [&](std::string_view what) { note_(fmt::format("{} {}", quote(device_.name()), what)); };
    if (state == stale) say("is late with its outputs, so no current flows until it answers");
    if (state == failed) say("has failed, so no current flows from here on");
    if (state != fresh) return;
    const bool is_silent = !has_pack_outputs(outputs_) && outputs_.balance.empty();
    if (state_ == starting && is_silent)
        say("gives no outputs in its first answer, so nothing holds the current back");
    if (state_ == stale) say("answers in time again");
    const Range before_a = state_ == fresh ? switched_a_ : Range{};
    if (switched_a.high != before_a.high)
        say(switched_a.high == 0 ? "opens its charge switch" : "closes its charge switch");
    if (switched_a.low != before_a.low)
        say(switched_a.low == 0 ? "opens its discharge switch" : "closes its discharge switch");
}

void Obedience::follow_limits(double time_s) {
    Range allowed_a{-std::fmin(-switched_a_.low, outputs_.discharge_limit_a),
                    std::fmin(switched_a_.high, outputs_.charge_limit_a)};
    double allowed_v = std::fmin(outputs_.charge_limit_v, unbounded);
    if (time_s - changed_at_s_ < settling_s_) {
        allowed_a = allowed_a.intersection(allowed_a_);
        allowed_v = std::min(allowed_v, allowed_v_);
    } else if (allowed_a != allowed_a_ || allowed_v != allowed_v_) {
        changed_at_s_ = time_s;
    }
    allowed_a_ = allowed_a;
    allowed_v_ = allowed_v;
}

void Obedience::consult(const Snapshot& snapshot, bool is_sample) {
    if (is_sample) device_.ask(snapshot);
    const ObeyedDevice::State state = device_.newest(snapshot.sample.time_s, outputs_);
    const bool is_fresh = state == ObeyedDevice::State::fresh;
    if (!is_fresh) outputs_.clear();
    const auto through = [&](double allowed) { return !is_fresh || allowed == 0 ? 0 : unbounded; };
    const Range switched_a{-through(outputs_.discharge_allowed), through(outputs_.charge_allowed)};
    if (state != state_ || switched_a != switched_a_) note_changes(state, switched_a);
    state_ = state;
    switched_a_ = switched_a;
    follow_limits(snapshot.sample.time_s);
    for (std::size_t position = 0; position < duties_.size(); ++position)
        duties_[position] = outputs_.balance.empty() ? 0 : outputs_.balance[position];
}

/// A source's own modes cannot all be limited one way alone. So whatever is restricted becomes a constant
/// current up to a voltage, which can never turn round.
Setpoint Obedience::restrict(const Setpoint& wanted, const Sample& last) {
    bound_a_ = unbounded;
    charging_a_ = 0;
    const bool holds = wanted.control == Control::voltage;
    if (!holds && wanted.level == 0) return wanted;
    const double charge_a = allowed_a_.high;
    const double discharge_a = -allowed_a_.low;
    const bool charges = is_charging(wanted, last);
    const double asked_a = most_current_a(wanted, last, charges);
    const double allowed_a = charges ? charge_a : discharge_a;
    const double top_v = std::min(holds ? wanted.level : wanted.voltage_v.high, allowed_v_);

    Setpoint restricted = wanted;
    const bool may_turn_too_far =
        holds && (charges ? discharge_a : charge_a) < most_current_a(wanted, last, !charges);
    if (allowed_a < asked_a || may_turn_too_far || (holds && top_v < wanted.level)) {
        restricted.control = Control::current;
        restricted.level = std::min(asked_a, allowed_a) * (charges ? 1 : -1);
        if (holds && !charges) restricted.voltage_v.low = wanted.level;
    }
    if (charges && restricted.control != Control::voltage) restricted.voltage_v.high = top_v;
    // A source may pull the pack down to a voltage that is below it.
    const bool is_above_limit = charges && allowed_v_ < last.voltage_v && last.current_a <= 0;
    if (allowed_a < asked_a) bound_a_ = allowed_a;
    if (charges && top_v == allowed_v_) charging_a_ = std::min(asked_a, allowed_a);
    if (allowed_a > 0 && !is_above_limit && restricted.voltage_v.low < restricted.voltage_v.high)
        return restricted;
    bound_a_ = 0;
    return {.voltage_v = wanted.voltage_v, .current_a = wanted.current_a};
}

bool Obedience::holds_back(const Sample& now) const {
    const bool is_cut_by_voltage =
        charging_a_ > 0 && (now.voltage_v > 1.002 * allowed_v_ || now.current_a < 1e-4 * charging_a_);
    return is_cut_by_voltage || std::abs(now.current_a) >= 0.9 * bound_a_;
}

}  // namespace cellbench::bench
