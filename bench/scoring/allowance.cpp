#include "bench/scoring/allowance.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/units.hpp"

namespace cellbench::bench {
namespace {

// docs/claims.md states each of these.
constexpr double curve_error_v = 0.005;
constexpr double filter_model_error = 0.5;  // of the overpotential
constexpr double filter_round_s = 120;
constexpr double filter_delay_s = 600;
constexpr double filter_soc_per_s = 0.002;
constexpr double widest_telling_soc = 0.15;
constexpr double most_believed_soc = 0.04;
constexpr double most_mistold_soc = 0.12;
constexpr double unsaved_s = 60;
constexpr double rest_at_full_s = 600;
constexpr double near_end_v = 0.02;

constexpr double weighing_interval_s = 10;

Range between(double one, double other) {
    return {std::min(one, other), std::max(one, other)};
}

Range joined(Range one, Range other) {
    return {std::min(one.low, other.low), std::max(one.high, other.high)};
}

double degc_of(const CellTruth& truth) {
    return is_missing(truth.temperature_degc) ? room_temperature_degc : truth.temperature_degc;
}

double hysteresis_of(const battery::Cell& cell, double soc, double degc) {
    return cell.hysteresis ? cell.hysteresis->voltage_v.at(soc, degc) : 0;
}

/// The share of the overpotential that a device misses, since it is told the resistances at half charge.
double mistold_share(const battery::Cell& cell, double soc, double degc) {
    const double ohm = cell.lasting_resistance_ohm(soc, degc);
    return ohm > 0 ? 1 - cell.lasting_resistance_ohm(0.5, degc) / ohm : 0;
}

bool has_time_in(const std::vector<double>& times_s, double after_s, double until_s) {
    const auto next = std::ranges::upper_bound(times_s, after_s);
    return next != times_s.end() && *next <= until_s;
}

}  // namespace

bool has_flat_curve(const battery::Cell& cell) {
    constexpr double least_rise_v = 0.15;
    return cell.ocv.at(0.8, room_temperature_degc).value - cell.ocv.at(0.3, room_temperature_degc).value <
           least_rise_v;
}

Allowance::Allowance(const scenarios::Scenario& scenario, const scenarios::EstimatorSpec& device)
    : scenario_(scenario), device_(device), sensors_(scenario.sensors, scenario.pack.shape, scenario.seed) {}

double Allowance::soc_of(std::size_t position, const Snapshot& snapshot) const {
    const std::size_t parallel = scenario_.pack.shape.parallel;
    double sum = 0;
    for (const CellTruth& cell : std::span(snapshot.truth).subspan(position * parallel, parallel))
        sum += cell.soc;
    return sum / static_cast<double>(parallel);
}

double Allowance::told_capacity_ah(std::size_t position) const {
    const std::size_t parallel = scenario_.pack.shape.parallel;
    return static_cast<double>(parallel) * (device_.told_capacity
                                                ? scenario_.pack.capacity_ah(position * parallel)
                                                : device_.cell->capacity_ah);
}

void Allowance::start(const Snapshot& snapshot, const Sample& seen) {
    for (std::size_t position = 0; position < scenario_.pack.shape.series; ++position) {
        const double soc = std::clamp(std::fmax(soc_of(position, snapshot), 0), 0.0, 1.0);
        const auto& guesses = device_.first_soc;
        const Range first = guesses.empty()
                                ? Range{-soc, 1 - soc}
                                : between(0, guesses[position * scenario_.pack.shape.parallel] - soc);
        positions_.push_back({ErrorBound(first), first, soc});
    }
    time_s_ = snapshot.scenario_time_s();
    seen_time_s_ = seen.time_s;
}

/// Returns whether the device has restarted since the last sample.
bool Allowance::follow_restarts(double time_s) {
    const double before_s = std::exchange(time_s_, time_s);
    const bool is_brown_out = has_time_in(scenario_.brown_outs_s, before_s, time_s);
    if (!is_brown_out && !has_time_in(scenario_.power_cycles_s, before_s, time_s)) return false;
    // Its clock may start again too, and then it cannot count the interval that holds the restart.
    const double lost_soc = recent_soc_per_s_ * ((is_brown_out ? unsaved_s : 0) + interval_s_);
    for (Position& position : positions_) position.bound.drift({-lost_soc, lost_soc});
    counting_error_ += lost_soc;
    return true;
}

void Allowance::follow_rest(const Sample& seen, double interval_s, bool has_restarted) {
    const double one_c_a = scenario_.pack.one_c_a();
    const std::optional<double>& band_a = device_.claims.dead_band_a;
    const bool is_sure = std::abs(seen.current_a) <= 0.95 * band_a.value_or(one_c_a / 200) &&
                         !has_restarted && std::ranges::none_of(seen.cell_voltage_v, is_missing);
    const bool is_likely = std::abs(held_a_) <= 1.05 * band_a.value_or(one_c_a / 20);
    // A correction that was not yet due when the rest ended may never have been made.
    if (!is_sure && rest_.sure_s > 0 && counts()) {
        for (Position& position : positions_) position.bound.forgive();
    }
    rest_ = {is_sure ? rest_.sure_s + interval_s : 0, is_likely ? rest_.likely_s + interval_s : 0,
             is_sure && rest_.was_used};
}

void Allowance::count(std::size_t position, const Snapshot& snapshot, const Sample& seen, double interval_s) {
    Position& own = positions_[position];
    const double soc = soc_of(position, snapshot);
    if (is_missing(soc)) return;
    const double moved = soc - std::exchange(own.soc, soc);
    const double error = held_a_ * interval_s / (seconds_per_hour * told_capacity_ah(position)) - moved;
    // With no current, it may count the last one or none.
    Range change =
        is_missing(seen.current_a) ? joined(between(error, 0), {-moved, -moved}) : Range{error, error};
    if (std::abs(held_a_) <= 1.05 * device_.claims.dead_band_a.value_or(-1))
        change = joined(change, {-moved, -moved});
    own.bound.drift(change);
    counting_error_ = std::max({counting_error_, -change.low, change.high});

    // Outside its window it may stop counting, and nothing can be shown beyond full or empty.
    own.bound.allow(between(0, std::clamp(soc, device_.claims.window.low, device_.claims.window.high) - soc));
    own.bound.confine({-soc, 1 - soc});
}

/// The errors of a device that reads the open-circuit voltage wrongly by something in this range.
Range Allowance::errors_within(std::size_t position, const Snapshot& snapshot, Range misread_v) const {
    const double soc = positions_[position].soc;
    const double degc = degc_of(snapshot.truth[position * scenario_.pack.shape.parallel]);
    const battery::Ocv& ocv = device_.cell->ocv;
    const double ocv_v = ocv.at(soc, degc).value;
    // This is asked often, and a hundredth of a point is close enough.
    const auto reach = [&](double by_v, double end) {
        double inside = 0;
        double outside = end - soc;
        for (int halving = 0; halving < 13 && by_v != 0; ++halving) {
            const double middle = (inside + outside) / 2;
            (std::abs(ocv.at(soc + middle, degc).value - ocv_v) < std::abs(by_v) ? inside : outside) = middle;
        }
        return inside;
    };
    return joined(between(reach(std::min(misread_v.low, 0.0), 0), reach(std::max(misread_v.high, 0.0), 1)),
                  {0, 0});
}

/// Where a correction is due, only the errors that the voltage leaves possible remain.
void Allowance::require_correction(Position& own, Range possible) const {
    const double rest_s = device_.claims.rest_s.value_or(rest_at_full_s);
    const bool must_correct = device_.claims.rest_s || own.soc > 0.99;
    if (!counts()) {
        const bool starts_blank = is_first_ && device_.first_soc.empty();
        own.bound.require(
            possible,
            starts_blank ? time_s_ : std::floor(time_s_ / filter_round_s) * filter_round_s + filter_delay_s);
    } else if (must_correct && !rest_.was_used && rest_.sure_s >= 0.9 * rest_s && rest_.sure_s > 0) {
        own.bound.require(possible, time_s_ + 0.2 * rest_s + 30);
    }
}

Allowance::Misreading Allowance::misreading_of(std::size_t position, const Snapshot& snapshot,
                                               const Sample& seen) const {
    const double soc = positions_[position].soc;
    const battery::Cell& cell = *device_.cell;
    const double degc = degc_of(snapshot.truth[position * scenario_.pack.shape.parallel]);
    const double true_v = snapshot.sample.cell_voltage_v[position];
    const double overpotential_v = true_v - cell.ocv.at(soc, degc).value;
    // Just after a reversal, the overpotential is small because its parts cancel, but their errors do not.
    const double lasting_v =
        held_a_ / static_cast<double>(scenario_.pack.shape.parallel) * cell.lasting_resistance_ohm(soc, degc);

    // A counter takes the rested voltage as it is. A filter takes off what its model makes of the load.
    const double sensor_v = seen.cell_voltage_v[position] - true_v;
    const double model_error_v =
        filter_model_error * std::max(std::abs(overpotential_v), std::abs(lasting_v));
    const Range misread_v =
        counts() ? between(0, overpotential_v + sensor_v) : Range{sensor_v, sensor_v}.widened(model_error_v);
    return {degc,
            overpotential_v,
            lasting_v,
            hysteresis_of(cell, soc, degc),
            3 * scenario_.sensors.cell_voltage[position].stated_sigma(),
            joined(between(0, sensor_v), misread_v)};
}

/// On a flat curve, a device may believe the voltage only at its start, or if that makes nothing worse.
void Allowance::allow_belief(std::size_t position, const Snapshot& snapshot, const Misreading& misreading,
                             Range possible) {
    ErrorBound& bound = positions_[position].bound;
    const bool is_telling =
        is_first_ || possible.high - possible.low < (counts() ? 1 : 2) * widest_telling_soc;
    if (!is_telling && !counts()) return;
    const double had = std::max(bound.now().high, -bound.now().low);
    const double most = !is_telling ? had : counts() || is_first_ ? 1 : most_believed_soc;
    const double branch_v =
        std::clamp(misreading.overpotential_v, -misreading.hysteresis_v, misreading.hysteresis_v);
    const Range believed = errors_within(
        position, snapshot, joined(misreading.misread_v, between(0, branch_v)).widened(misreading.noise_v));
    bound.allow(believed.intersection({-most, most}));
}

void Allowance::allow_mistold_resistance(std::size_t position, const Snapshot& snapshot,
                                         const Misreading& misreading) {
    const Range rested =
        errors_within(position, snapshot, Range{0, 0}.widened(curve_error_v + misreading.hysteresis_v));
    if (rested.high - rested.low > widest_telling_soc) return;
    Position& own = positions_[position];
    const double share = mistold_share(*device_.cell, own.soc, misreading.degc);
    const Range mistold = errors_within(
        position, snapshot, between(share * misreading.overpotential_v, share * misreading.lasting_v));
    own.bound.allow(mistold.intersection({-most_mistold_soc, most_mistold_soc}));
}

void Allowance::weigh_voltage(std::size_t position, const Snapshot& snapshot, const Sample& seen) {
    if (position >= seen.cell_voltage_v.size() || is_missing(seen.cell_voltage_v[position])) return;
    Position& own = positions_[position];
    const Misreading misreading = misreading_of(position, snapshot, seen);
    const Range unsure_v = misreading.misread_v.widened(curve_error_v + misreading.noise_v);

    // The device must reckon with the hysteresis at the SOCs that it weighs, not only at the true one.
    const Range near = errors_within(position, snapshot, unsure_v.widened(misreading.hysteresis_v));
    const auto hysteresis_at = [&](double error) {
        return std::max(misreading.hysteresis_v,
                        hysteresis_of(*device_.cell, own.soc + error, misreading.degc));
    };
    const Range possible =
        errors_within(position, snapshot,
                      {unsure_v.low - hysteresis_at(near.low), unsure_v.high + hysteresis_at(near.high)});
    require_correction(own, possible);
    if (!counts() || is_first_ || may_snap_) allow_belief(position, snapshot, misreading, possible);
    if (!counts()) allow_mistold_resistance(position, snapshot, misreading);
}

/// At the ends of its voltage range a device may say that the cell is full or empty.
void Allowance::allow_ends(std::size_t position, const Sample& seen) {
    if (position >= seen.cell_voltage_v.size()) return;
    Position& own = positions_[position];
    const Range inside_v = device_.cell->ratings.voltage_v.widened(-near_end_v);
    const bool is_empty = seen.cell_voltage_v[position] <= inside_v.low;
    const bool is_full =
        seen.cell_voltage_v[position] >= inside_v.high && held_a_ < scenario_.pack.one_c_a() / 10;
    if (is_empty) own.bound.allow({-own.soc, 0});
    if (is_full) own.bound.allow({0, 1 - own.soc});
    may_snap_ = may_snap_ || is_empty || is_full || (counts() && !Range{0.05, 0.95}.contains(own.soc));
}

void Allowance::add(const Snapshot& snapshot) {
    const Sample& seen = sensors_.read(snapshot.sample, snapshot.paused_s);
    if (is_first_) start(snapshot, seen);
    const double seen_interval_s = seen.time_s - std::exchange(seen_time_s_, seen.time_s);
    interval_s_ = snapshot.scenario_time_s() - time_s_;
    const double earlier_a = std::exchange(held_a_, is_missing(seen.current_a) ? held_a_ : seen.current_a);
    const double soc_per_as = 1 / (seconds_per_hour * told_capacity_ah(0));
    // Firmware may apply a current to the interval after its sample, and so be one sample behind.
    step_soc_ = std::abs(held_a_) * soc_per_as * interval_s_;
    counting_error_ = std::abs(held_a_ - earlier_a) * soc_per_as * interval_s_;
    recent_soc_per_s_ = std::max(recent_soc_per_s_ * std::exp(-interval_s_ / (3 * unsaved_s)),
                                 std::abs(held_a_) * soc_per_as);
    for (Position& position : positions_) position.earlier = position.bound.now();

    const double rested_before_s = rest_.likely_s;
    follow_rest(seen, seen_interval_s, follow_restarts(snapshot.scenario_time_s()));
    may_snap_ = counts() && std::max(rested_before_s, rest_.likely_s) > 0 &&
                std::max(rested_before_s, rest_.likely_s) + interval_s_ >=
                    0.9 * device_.claims.rest_s.value_or(unsaved_s);
    const bool weighs = is_first_ || time_s_ - weighed_at_s_ >= weighing_interval_s;
    for (std::size_t position = 0; position < positions_.size(); ++position) {
        count(position, snapshot, seen, seen_interval_s);
        if (weighs) weigh_voltage(position, snapshot, seen);
        allow_ends(position, seen);
        positions_[position].bound.advance_to(time_s_);
    }
    if (weighs) {
        weighed_at_s_ = time_s_;
        rest_.was_used =
            rest_.sure_s > 0 && rest_.sure_s >= 0.9 * device_.claims.rest_s.value_or(rest_at_full_s);
    }
    is_first_ = false;
}

/// One SOC for the whole pack may be that of any of its positions.
Range Allowance::shown_errors(std::size_t cell, bool is_earlier) const {
    const auto of = [is_earlier](const Position& position) {
        return is_earlier ? position.earlier : position.bound.now();
    };
    Range errors = of(positions_[scenario_.pack.shape.position_of(cell)]);
    if (device_.claims.soc_of != scenarios::Claims::SocOf::cell) {
        for (const Position& position : positions_) errors = joined(errors, of(position));
    }
    return errors.widened(step_soc_).scaled(1 / (device_.claims.window.high - device_.claims.window.low));
}

Range Allowance::errors(std::size_t cell) const {
    return shown_errors(cell, false);
}

Range Allowance::earlier_errors(std::size_t cell) const {
    return shown_errors(cell, true);
}

double Allowance::smooth_change() const {
    const double filtered = counts() ? 0 : filter_soc_per_s * std::max(interval_s_ - 1, 0.0);
    return (counting_error_ + filtered) / (device_.claims.window.high - device_.claims.window.low);
}

}  // namespace cellbench::bench
