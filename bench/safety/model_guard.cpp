#include "bench/safety/model_guard.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "bench/safety/diagnosis.hpp"
#include "core/units.hpp"

namespace cellbench::bench {
namespace {

// What a cell of the stated kind may be, however worn. docs/safety.md states these.
constexpr Range capacity_factor{0.4, 1.5};
constexpr Range overpotential_factor{0.2, 6};
constexpr double offset_and_hysteresis_v = 0.07;
constexpr double rough_curve_v = 0.05;  // more, where the curve is only a guess
constexpr double unrested_v = 0.1;
constexpr double unrested_tau_s = 900;
constexpr double self_discharge_per_s = 0.02 / 86400;
// A real cell reaches each end a little before its model, and then recovers.
constexpr double end_slack_soc = 0.04;

constexpr double lfp_knee_v = 3.48;
constexpr double knee_rise_v = 0.08;
// Once the current has been steady for this long, no polarization is left to explain a sudden rise.
constexpr double polarized_s = 120;
constexpr double settled_knee_rise_v = 0.035;
constexpr double check_interval_s = 0.9;
constexpr double mismatch_debounce_s = 1.5;
constexpr std::size_t ocv_steps = 400;

battery::CellTraits mean_traits(const battery::PackSpec& pack, std::size_t first, std::size_t count) {
    battery::CellTraits mean{0, 0};
    for (const battery::CellStart& cell : std::span(pack.cells).subspan(first, count)) {
        mean.capacity_scale += cell.traits.capacity_scale / static_cast<double>(count);
        mean.resistance_scale += cell.traits.resistance_scale / static_cast<double>(count);
        mean.contact_ohm += cell.traits.contact_ohm / static_cast<double>(count);
        mean.self_discharge_per_s = std::max(mean.self_discharge_per_s, cell.traits.self_discharge_per_s);
    }
    return mean;
}

double unrested_allowance_v(double time_s) {
    return unrested_v * std::exp(-time_s / unrested_tau_s);
}

}  // namespace

void ModelGuard::OcvTable::build(const battery::Ocv& ocv, double degc) {
    constexpr double least_step_v = 1e-6;
    degc_ = degc;
    volts_.resize(ocv_steps + 1);
    for (std::size_t i = 0; i <= ocv_steps; ++i) {
        volts_[i] = ocv.at(static_cast<double>(i) / ocv_steps, degc).value;
        if (i > 0) volts_[i] = std::max(volts_[i], volts_[i - 1] + least_step_v);
    }
}

double ModelGuard::OcvTable::volts_at(double soc) const {
    const double step = std::clamp(std::floor(soc * ocv_steps), 0.0, ocv_steps - 1.0);
    const auto index = static_cast<std::size_t>(step);
    return volts_[index] + (soc * ocv_steps - step) * (volts_[index + 1] - volts_[index]);
}

double ModelGuard::OcvTable::soc_at(double volts) const {
    const std::size_t index = std::clamp<std::size_t>(count_not_above(volts_, volts), 1, ocv_steps) - 1;
    return (static_cast<double>(index) + (volts - volts_[index]) / (volts_[index + 1] - volts_[index])) /
           ocv_steps;
}

double ModelGuard::OcvTable::steepest_in(Range soc) const {
    const auto index_of = [](double value) {
        return static_cast<std::size_t>(std::clamp(value * ocv_steps, 0.0, ocv_steps - 1.0));
    };
    double steepest_v = 0;
    for (std::size_t i = index_of(soc.low), last = index_of(soc.high); i <= last; ++i)
        steepest_v = std::max(steepest_v, volts_[i + 1] - volts_[i]);
    return steepest_v * ocv_steps;
}

ModelGuard::ModelGuard(const battery::PackSpec& pack, const Accuracies& accuracies, double lead_drop_v)
    : pack_(pack),
      accuracies_(accuracies),
      lead_drop_v_(lead_drop_v / static_cast<double>(pack.shape.series)) {}

Range ModelGuard::possible_overpotential_v(const Position& position, const Interval& interval) const {
    const battery::OverpotentialTracker& model = position.model;
    // The model's parameters are those of a guess at the SOC, so the measured resistance counts too.
    const double ohmic_v = model.model_ohm() * interval.current_a;
    const double measured_v = model.measured_ohm() * interval.current_a;
    const double leads_v = std::abs(interval.current_a) > accuracies_.pack_current.offset
                               ? std::copysign(lead_drop_v_, interval.current_a)
                               : 0;
    const auto [least_ohmic_v, most_ohmic_v] = std::minmax(
        {overpotential_factor.low * ohmic_v, overpotential_factor.high * ohmic_v + leads_v, 2 * measured_v});
    const double factor =
        std::max(overpotential_factor.high, 3 * model.measured_ohm() / std::max(model.model_ohm(), 1e-6));
    const auto [least_slow_v, most_slow_v] = std::minmax({0.0, factor * model.polarization_v()});
    return Range{least_ohmic_v + least_slow_v, most_ohmic_v + most_slow_v}.widened(
        offset_and_hysteresis_v + (model.cell().is_rough ? rough_curve_v : 0) + model.hysteresis_limit_v() +
        unrested_allowance_v(interval.time_s) + accuracies_.cell_voltage.bound(position.rested_v));
}

/// Adds up how much faster the voltage rises, in a steady charge, than it could at any SOC still possible.
void ModelGuard::follow_rise(Position& position, const Interval& interval, double voltage_v,
                             double polarization_change_v) const {
    if (interval.current_a <= 0 || interval.moved_ah <= 0) position.unexplained_rise_v = 0;
    position.smoothed.add(voltage_v, interval.is_steady);
    const bool is_settled = interval.moved_ah > 0 && interval.time_s - changed_at_s_ > polarized_s;
    if (!is_settled) position.settled_rise_v = 0;
    if (!interval.is_steady || interval.moved_ah <= 0 || is_missing(position.voltage_v)) return;
    const battery::OverpotentialTracker& model = position.model;
    const double resistance_factor = model.measured_ohm() / std::max(model.model_ohm(), 1e-6);
    const double explained_v =
        ocv_.steepest_in(position.soc) * interval.moved_ah / (capacity_factor.low * model.capacity_ah()) +
        (1 + 2 * resistance_factor) * std::max(polarization_change_v, 0.0) +
        unrested_allowance_v(interval.time_s) * interval.duration_s / unrested_tau_s +
        model.measured_ohm() * std::max(interval.current_a - current_a_, 0.0);
    const double surplus_v = voltage_v - position.voltage_v - explained_v;
    position.unexplained_rise_v = std::max(0.0, position.unexplained_rise_v + surplus_v);
    if (is_settled) position.settled_rise_v = std::max(0.0, position.settled_rise_v + surplus_v);
}

std::optional<std::string> ModelGuard::check(Position& position, const Interval& interval, double voltage_v,
                                             double degc) const {
    battery::OverpotentialTracker& model = position.model;
    const double moved = interval.moved_ah / model.capacity_ah();
    const auto [least, most] = std::minmax({moved / capacity_factor.low, moved / capacity_factor.high});
    position.soc =
        Range{position.soc.low + least -
                  (self_discharge_per_s + 2 * model.traits().self_discharge_per_s) * interval.duration_s,
              position.soc.high + most}
            .widened(interval.doubt_ah / (capacity_factor.low * model.capacity_ah()));

    const double polarization_before_v = model.polarization_v();
    const double guess =
        std::clamp(std::clamp(model.soc() + moved, position.soc.low, position.soc.high), 0.0, 1.0);
    const double mean_a =
        interval.duration_s > 0 ? interval.moved_ah * seconds_per_hour / interval.duration_s : 0;
    model.follow({interval.duration_s, mean_a, interval.current_a, interval.has_voltage ? voltage_v : missing,
                  guess, degc});
    if (!interval.has_voltage) {
        position.voltage_v = missing;
        return std::nullopt;
    }
    follow_rise(position, interval, voltage_v, model.polarization_v() - polarization_before_v);
    position.voltage_v = voltage_v;

    const Range overpotential_v = possible_overpotential_v(position, interval);
    const Range seen{ocv_.soc_at(voltage_v - overpotential_v.high),
                     ocv_.soc_at(voltage_v - overpotential_v.low)};
    const bool is_too_low = seen.high < position.soc.low - (interval.current_a < 0 ? end_slack_soc : 0);
    const bool is_too_high = seen.low > position.soc.high;
    const double meter_v = 4 * accuracies_.cell_voltage.offset;
    const bool has_knee =
        (position.unexplained_rise_v > knee_rise_v + 2 * model.hysteresis_limit_v() + meter_v ||
         position.settled_rise_v > settled_knee_rise_v + 10 * position.smoothed.noise_v() + meter_v) &&
        (voltage_v > lfp_knee_v || is_string_unwatched_);
    if (!is_too_low && !is_too_high) {
        position.soc = position.soc.intersection(
            {std::min(seen.low, seen.low * (1 - end_slack_soc)), seen.high + end_slack_soc});
    }
    if (!position.mismatch.has_lasted(is_too_low || is_too_high || has_knee, interval.time_s,
                                      mismatch_debounce_s))
        return std::nullopt;

    const auto volts = [](double value) { return format_quantity(value, Dimension::voltage); };
    if (!is_too_low && !is_too_high)
        return fmt::format("has risen to {}, by {} more than the stated cell could", volts(voltage_v),
                           format_quantity(position.unexplained_rise_v, Dimension::voltage, 2));
    const double bound_v = is_too_low ? ocv_.volts_at(position.soc.low) + overpotential_v.low
                                      : ocv_.volts_at(position.soc.high) + overpotential_v.high;
    return fmt::format("reads {}, but even a worn cell of the stated kind would read {} {}", volts(voltage_v),
                       is_too_low ? "at least" : "at most", volts(bound_v));
}

void ModelGuard::add_position(std::size_t count, double voltage_v) {
    const std::size_t first = positions_.size() * pack_.shape.parallel;
    positions_.push_back(
        {{pack_.cell, mean_traits(pack_, first, pack_.cells.size() / count)}, {}, voltage_v});
}

void ModelGuard::note_voltage(std::size_t index, const Interval& interval, double voltage_v) {
    const battery::OverpotentialTracker& model = positions_[index].model;
    const double ohmic_v = model.measured_ohm() * interval.current_a;
    const bool is_measured = model.has_measured_resistance();
    last_voltages_.resize(positions_.size());
    last_voltages_[index] = {
        voltage_v,
        ohmic_v * (is_measured ? 0.6 : overpotential_factor.low),
        ohmic_v * (is_measured ? 1.3 : overpotential_factor.high),
        model.polarization_v() * std::max(1.0, model.measured_ohm() / std::max(model.model_ohm(), 1e-6)),
        accuracies_.cell_voltage.bound(voltage_v) + unrested_allowance_v(interval.time_s),
        charge_ah_};
}

void ModelGuard::archive(StateArchive& fields) {
    std::size_t count = positions_.size();
    fields(count, checked_at_s_, charge_ah_, current_a_, changed_at_s_, unmeasured_ah_, last_voltages_);
    StateArchive::require(count <= pack_.shape.series);
    while (positions_.size() < count) add_position(count, missing);
    for (Position& each : positions_)
        fields(each.model, each.soc, each.rested_v, each.voltage_v, each.unexplained_rise_v,
               each.settled_rise_v, each.smoothed, each.mismatch);
}

std::optional<std::string> ModelGuard::find_mismatch(const Snapshot& snapshot) {
    const Sample& sample = snapshot.sample;
    unmeasured_ah_ += snapshot.pause.doubt_ah;
    if (sample.time_s - checked_at_s_ < check_interval_s) return std::nullopt;

    const PackShape shape = pack_.shape;
    const auto parallel = static_cast<double>(shape.parallel);
    const double duration_s = positions_.empty() ? 0 : sample.time_s - checked_at_s_;
    const double current_a = sample.current_a / parallel;
    const Interval interval{
        sample.time_s,
        duration_s,
        (snapshot.charge_ah - std::exchange(charge_ah_, snapshot.charge_ah)) / parallel,
        (accuracies_.pack_current.offset * duration_s / seconds_per_hour + std::exchange(unmeasured_ah_, 0)) /
            parallel,
        current_a,
        std::abs(current_a - current_a_) < std::max(0.1 * std::abs(current_a), pack_.cell->capacity_ah / 25),
        !snapshot.was_interrupted()};
    checked_at_s_ = sample.time_s;
    if (!interval.is_steady) changed_at_s_ = sample.time_s;

    const auto degc_of = [&](std::size_t cell) {
        return sample.temperature_degc.empty() ? pack_.cells[cell].temperature_degc
                                               : sample.temperature_degc[cell];
    };
    if (!(std::abs(degc_of(0) - ocv_.degc()) < 3)) ocv_.build(pack_.cell->ocv, degc_of(0));

    // Without a meter on each, the string is judged as its mean cell.
    is_string_unwatched_ = sample.cell_voltage_v.empty();
    const std::size_t count = is_string_unwatched_ ? 1 : shape.series;
    for (std::size_t index = 0; index < count; ++index) {
        const double voltage_v = is_string_unwatched_ ? sample.voltage_v / static_cast<double>(shape.series)
                                                      : sample.cell_voltage_v[index];
        const std::size_t cell = index * shape.parallel;
        if (positions_.size() == index) {
            add_position(count, voltage_v);
            positions_.back().model.follow(
                {.soc = std::clamp(ocv_.soc_at(voltage_v), 0.0, 1.0), .temperature_degc = degc_of(cell)});
        }
        const auto cause = check(positions_[index], interval, voltage_v, degc_of(cell));
        if (interval.has_voltage) note_voltage(index, interval, voltage_v);
        if (!cause) continue;
        const std::string hint =
            suggest_other_cells(pack_, sample, {.rested_v = positions_[index].rested_v, .is_flat = true});
        return fmt::format("after {} of {}, {} {} ({}, {} in series){}",
                           format_quantity(std::abs(snapshot.charge_ah), Dimension::charge, 3),
                           snapshot.charge_ah < 0 ? "discharge" : "charge",
                           is_string_unwatched_ ? "the pack's mean cell" : fmt::format("cell {}", index + 1),
                           *cause, pack_.cell->name, shape.series,
                           hint.empty() ? "; is it another cell, of another capacity, or shorted?" : hint);
    }
    current_a_ = current_a;
    return std::nullopt;
}

}  // namespace cellbench::bench
