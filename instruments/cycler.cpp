#include "instruments/cycler.hpp"

#include <algorithm>

namespace cellbench::instruments {
namespace {

// Corrections aim short, so that they still converge if the resistance is twice what was thought.
constexpr double caution = 1.3;

/// Four digits, so that a worked-out current is not sent again for a change that no one could measure.
double rounded(double value) {
    if (value == 0) return 0;
    const double step = std::pow(10, std::floor(std::log10(std::abs(value))) - 3);
    return std::round(value / step) * step;
}

Setpoint within_ratings(Setpoint setpoint, const Ratings& ratings, double voltage_v, double top_v) {
    setpoint.voltage_v = setpoint.voltage_v.intersection(ratings.voltage_v);
    setpoint.current_a = setpoint.current_a.intersection(ratings.currents_up_to(top_v));
    if (setpoint.control != Control::voltage) return setpoint;
    const double most_a = rounded(0.99 * ratings.power_w / std::max(voltage_v, 1e-3));
    if (std::isfinite(most_a)) setpoint.current_a = setpoint.current_a.intersection({-most_a, most_a});
    return setpoint;
}

}  // namespace

void Cycler::expect(double pack_ohm, Range backstop_v) {
    least_ohm_ = ohm_ = std::max(pack_ohm, 1e-6);
    backstop_v_ = backstop_v;
}

void Cycler::forget() {
    plan_ = {};
    wanted_ = {};
    is_applied_ = true;
}

Interruption Cycler::cut() {
    const Interruption stopped = plan_.source != nullptr ? plan_.source->cut() : Interruption{};
    forget();
    return stopped;
}

Cycler::Plan Cycler::rest() const {
    const Capabilities& supply = charger_.capabilities();
    const bool can_stay_off =
        rests_off_ && (supply.reads_when_off || discharger_.capabilities().reads_when_off);
    if (can_stay_off || !supply.has(Mode::rest)) return {};
    return {&charger_, Mode::rest,
            within_ratings({.voltage_v = backstop_v_}, supply.ratings, 0, backstop_v_.high)};
}

Cycler::Plan Cycler::steady_current(Source& source, double current_a, Setpoint bounds,
                                    double source_v) const {
    const Capabilities& capabilities = source.capabilities();
    const bool charges = current_a > 0;
    current_a = std::clamp(current_a, bounds.current_a.low, bounds.current_a.high);
    // A bound on the wrong side of the pack's own voltage makes many sources drive the other way, hard.
    const bool is_past_bound = charges ? source_v > bounds.voltage_v.high : source_v < bounds.voltage_v.low;
    if (current_a == 0 || std::abs(current_a) < capabilities.ratings.least_current_a || is_past_bound)
        return rest();

    const Range backstop_v = backstop_v_.intersection(capabilities.ratings.voltage_v);
    (charges ? bounds.voltage_v.low : bounds.voltage_v.high) = charges ? backstop_v.low : backstop_v.high;
    return {&source,
            charges ? Mode::charge : Mode::discharge,
            {Control::current, current_a, bounds.voltage_v, bounds.current_a}};
}

/// A hold at about the voltage that was just reached goes on the same way, whatever the meter's error.
bool Cycler::hold_charges(const Setpoint& wanted, const Sample& last, double source_v) const {
    const double error_v = active().voltage_accuracy().bound(wanted.level);
    // Such a source would pull the pack down to its bound, with no limit on the current.
    if (charger_.capabilities().bounds_high_voltage_only && source_v > wanted.level + error_v) return false;
    const bool is_there = std::abs(wanted.level - last.voltage_v) <= 0.02 + 2 * error_v;
    return is_there && plan_.mode != Mode::rest ? charges_ : wanted.level >= source_v;
}

Cycler::Plan Cycler::plan_for(const Setpoint& wanted, const Sample& last) {
    const bool holds = wanted.control == Control::voltage;
    if (!holds && wanted.level == 0) return rest();
    const double source_v = last.voltage_v - ohm_ * last.current_a;
    if (!holds) charges_ = wanted.control != Control::resistance && wanted.level > 0;
    if (holds && wanted != wanted_) charges_ = hold_charges(wanted, last, source_v);

    Source& source = charges_ ? charger_ : discharger_;
    const Capabilities& capabilities = source.capabilities();
    Setpoint setpoint = within_ratings(wanted, capabilities.ratings, wanted.level, backstop_v_.high);
    const Mode own_mode = holds                              ? Mode::hold
                          : wanted.control == Control::power ? Mode::power
                                                             : Mode::resistance;
    if (wanted.control != Control::current && capabilities.has(own_mode))
        return {&source, own_mode, setpoint};

    (charges_ ? setpoint.current_a.low : setpoint.current_a.high) = 0;
    const bool is_bounded = capabilities.bounds_voltage_when(charges_);
    if (holds && is_bounded) {
        (charges_ ? setpoint.voltage_v.high : setpoint.voltage_v.low) = wanted.level;
        return steady_current(source, charges_ ? setpoint.current_a.high : setpoint.current_a.low, setpoint,
                              plan_.mode == Mode::rest ? source_v : wanted.level);
    }
    Setpoint model = setpoint;
    if (is_bounded) model.voltage_v = {};
    const double ohm = holds || wanted.control == Control::current ? caution * ohm_ : ohm_;
    const double current_a = current_for(model, last.voltage_v - ohm * last.current_a, ohm);
    if (wanted.control == Control::current)
        setpoint.current_a = within_ratings(wanted, capabilities.ratings, 0, backstop_v_.high).current_a;
    return steady_current(source, current_a == wanted.level ? current_a : rounded(current_a), setpoint,
                          source_v);
}

void Cycler::apply(const Setpoint& wanted, const Sample& last) {
    const Plan plan = plan_for(wanted, last);
    wanted_ = wanted;
    changed_ = nullptr;
    if (plan == plan_ && is_applied_) return;
    changed_ = plan.source != nullptr ? plan.source : plan_.source;
    is_applied_ = false;
    if (plan_.source != nullptr && plan_.source != plan.source) plan_.source->pause();
    plan_ = plan;
    if (plan.source != nullptr) plan.source->apply(plan.mode, plan.setpoint);
    is_applied_ = true;
}

void Cycler::read(Sample& sample) {
    Source* reader = plan_.source;
    if (reader == nullptr) reader = charger_.capabilities().reads_when_off ? &charger_ : &discharger_;
    sample.current_a = plan_.source ? missing : 0;  // off was confirmed, and is checked again as it is read
    reader->read(sample);
    if (&charger_ != &discharger_) {
        Sample unused;  // it is read to feed its watchdog, and to see that it has stayed off
        (reader == &charger_ ? discharger_ : charger_).read(unused);
    }
    learn_resistance(sample, reader);
}

/// The leads may have more resistance than the cells.
void Cycler::learn_resistance(const Sample& sample, const Source* reader) {
    const double change_a = sample.current_a - previous_.current_a;
    const double clear_a = 0.3 * std::max(std::abs(sample.current_a), std::abs(previous_.current_a)) +
                           10 * reader->capabilities().current_accuracy().offset + 1e-3;
    if (reader == previous_reader_ && std::abs(change_a) > clear_a &&
        !is_missing(sample.voltage_v - previous_.voltage_v)) {
        ohm_ = std::max(least_ohm_, (sample.voltage_v - previous_.voltage_v) / change_a);
    }
    previous_.voltage_v = sample.voltage_v;
    previous_.current_a = sample.current_a;
    previous_reader_ = reader;
}

}  // namespace cellbench::instruments
