#include "battery/pack.hpp"

#include <algorithm>

namespace cellbench {
namespace {

// Longer advances are cut into steps of this length, so that accuracy does not depend on the period.
constexpr double longest_step_s = 1;

// An ideal cell on a flat curve has no resistance at all, which no circuit can divide current by.
constexpr double least_resistance_ohm = 1e-6;

}  // namespace

Pack::Pack(const PackSpec& spec) : model_(spec.cell), shape_(spec.shape), groups_(spec.shape.series) {
    members_.reserve(spec.cells.size());
    for (const CellStart& start : spec.cells) {
        CellState state{.soc = start.soc, .temperature_degc = start.temperature_degc};
        if (const auto& hysteresis = spec.cell->hysteresis) {
            state.hysteresis_v =
                start.hysteresis * hysteresis->voltage_v.at(start.soc, start.temperature_degc);
        }
        members_.push_back({.state = state, .traits = start.traits, .ambient_degc = start.ambient_degc});
    }
    advance({}, 0);
}

void Pack::set_ambient(double ambient_degc) {
    for (Member& member : members_) member.ambient_degc = ambient_degc;
}

void Pack::warm(std::size_t cell, double kelvin) {
    members_[cell].state.temperature_degc += kelvin;
    members_[cell].ambient_degc += kelvin;
}

CellTruth Pack::truth(std::size_t cell) const {
    const Member& member = members_[cell];
    return {.current_a = member.current_a,
            .voltage_v = position_voltage_v(shape_.position_of(cell)),
            .temperature_degc = member.state.temperature_degc,
            .soc = member.state.soc,
            .soc_sigma = 0,
            .capacity_ah = model_.capacity_ah(member.state, member.traits),
            .resistance_ohm = model_.resistance_ohm(member.state, member.traits)};
}

void Pack::advance(const Setpoint& drive, double duration_s) {
    const double steps = std::max(1.0, std::ceil(duration_s / longest_step_s));
    for (auto left = static_cast<long>(steps); left > 0; --left) step(drive, duration_s / steps);
}

std::span<Pack::Member> Pack::members_of(std::size_t position) {
    return std::span(members_).subspan(position * shape_.parallel, shape_.parallel);
}

void Pack::step(const Setpoint& drive, double duration_s) {
    constexpr int plain_rounds = 4;
    constexpr int most_rounds = 100;
    const double settled_a = 1e-3 * model_.cell().capacity_ah;  // the error left is of second order in this

    for (Member& member : members_) member.trial_a = member.inner_a;
    for (int round = 0; round < most_rounds; ++round) {
        linearise(duration_s);
        if (solve(drive) <= (round == 0 && shape_.parallel == 1 ? 0 : settled_a)) break;
        // Newton's method can circle around a kink or an S-bend. Shortening its steps ends that.
        const double stride = round < plain_rounds ? 1 : 2.0 / round;
        for (Member& member : members_) {
            member.trial_a = std::lerp(member.trial_a, member.inner_a, stride);
        }
    }
    if (duration_s == 0) return;

    for (std::size_t position = 0; position < shape_.series; ++position) {
        for (Member& member : members_of(position)) {
            model_.step(member.state, member.traits, member.inner_a, duration_s);
            const double heat_w =
                member.current_a * groups_[position].voltage_v - member.inner_a * member.open_circuit_v;
            model_.heat_and_age(member.state, heat_w, member.inner_a, member.ambient_degc, duration_s);
        }
    }
}

void Pack::linearise(double duration_s) {
    for (std::size_t position = 0; position < shape_.series; ++position) {
        double conductance_s = 0;
        double short_circuit_a = 0;
        for (Member& member : members_of(position)) {
            CellState trial = member.state;
            const CellResponse response = model_.step(trial, member.traits, member.trial_a, duration_s);
            const double ohm = std::max(response.volts_per_amp, least_resistance_ohm);
            member.open_circuit_v = response.open_circuit_v;
            member.source_v = response.voltage_v - ohm * member.trial_a;
            member.conductance_s = 1 / ohm + member.short_s;
            if (member.short_s > 0) member.source_v /= 1 + ohm * member.short_s;
            conductance_s += member.conductance_s;
            short_circuit_a += member.source_v * member.conductance_s;
        }
        Group& group = groups_[position];
        group.resistance_ohm = 1 / conductance_s;
        group.source_v = shape_.parallel == 1 ? members_[position].source_v : short_circuit_a / conductance_s;
    }
}

/// Sets all currents and voltages. Returns how far the current of any cell is from its trial.
double Pack::solve(const Setpoint& drive) {
    double source_v = 0;
    double resistance_ohm = 0;
    for (const Group& group : groups_) {
        source_v += group.source_v;
        resistance_ohm += group.resistance_ohm;
    }
    current_a_ = current_for(drive, source_v, resistance_ohm) + 0.0;  // never -0
    voltage_v_ = source_v + resistance_ohm * current_a_;

    double largest_move_a = 0;
    for (std::size_t position = 0; position < shape_.series; ++position) {
        Group& group = groups_[position];
        group.voltage_v = group.source_v + group.resistance_ohm * current_a_;
        for (Member& member : members_of(position)) {
            member.current_a = shape_.parallel == 1
                                   ? current_a_
                                   : (group.voltage_v - member.source_v) * member.conductance_s;
            member.inner_a = member.current_a - member.short_s * group.voltage_v;
            largest_move_a = std::max(largest_move_a, std::abs(member.inner_a - member.trial_a));
        }
    }
    return largest_move_a;
}

}  // namespace cellbench
