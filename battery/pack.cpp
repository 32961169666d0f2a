#include "battery/pack.hpp"

#include <algorithm>

#include "battery/cell_array.hpp"

namespace cellbench::battery {
namespace {

// Longer advances are cut into steps of this length, so that accuracy does not depend on the period.
constexpr double longest_step_s = 1;

// An ideal cell on a flat curve has no resistance at all, which no circuit can divide current by.
constexpr double least_resistance_ohm = 1e-6;

Eigen::Index index_of(std::size_t number) {
    return static_cast<Eigen::Index>(number);
}

}  // namespace

struct Pack::Circuit {
    explicit Circuit(const PackSpec& spec)
        : shape(spec.shape),
          cells(spec),
          lead_ohm(spec.lead_ohm),
          bleed(spec.bleed),
          settled_a(1e-3 * spec.cell->capacity_ah) {
        for (CellVector* column : {&short_s, &terminal_a, &terminal_v, &inner_a, &trial_a, &source_v,
                                   &conductance_s, &power_w, &reached_v})
            column->setZero(index_of(shape.cells()));
        for (CellVector* column : {&group_source_v, &group_ohm, &group_v, &bleed_s, &drain_a})
            column->setZero(index_of(shape.series));
    }

    void step(const Setpoint& drive, double duration_s) {
        constexpr int plain_rounds = 4;
        constexpr int most_rounds = 100;
        trial_a = inner_a;
        for (int round = 0; round < most_rounds; ++round) {
            linearise(duration_s);
            solve(drive);
            if ((inner_a - trial_a).abs().maxCoeff() <= (round == 0 && shape.parallel == 1 ? 0 : settled_a))
                break;
            // Newton's method can circle around a kink or an S-bend. Shortening its steps ends that.
            if (round < plain_rounds)
                trial_a = inner_a;
            else
                trial_a += (inner_a - trial_a) * (2.0 / round);
        }
        if (duration_s <= 0) return;
        power_w = terminal_a * terminal_v;
        if (is_bled) add_bleed_heat();
        cells.take_step(inner_a, power_w, duration_s);
    }

    void add_bleed_heat() {
        const double share = bleed.heat_share / static_cast<double>(shape.parallel);
        for (Eigen::Index position = 0; position < group_v.size(); ++position)
            group(power_w, position) += share * bleed_s(position) * group_v(position) * group_v(position);
    }

    void linearise(double duration_s) {
        const CellArray::Response& response = cells.try_step(trial_a, duration_s);
        const auto ohm = response.volts_per_amp.max(least_resistance_ohm);
        source_v = response.voltage_v - ohm * trial_a;
        conductance_s = 1 / ohm + short_s;
        if (has_shorts) source_v /= 1 + ohm * short_s;
        join_groups();
        if (!is_bled) return;
        group_source_v = (group_source_v - group_ohm * drain_a) / (1 + group_ohm * bleed_s);
        group_ohm /= 1 + group_ohm * bleed_s;
    }

    void join_groups() {
        if (shape.parallel == 1) {
            group_ohm = 1 / conductance_s;
            group_source_v = source_v;
            return;
        }
        for (Eigen::Index position = 0; position < group_v.size(); ++position) {
            const double group_s = group(conductance_s, position).sum();
            group_ohm(position) = 1 / group_s;
            group_source_v(position) =
                (group(source_v, position) * group(conductance_s, position)).sum() / group_s;
        }
    }

    /// The same Newton's method, for the current at which the first group reaches `limit_v`.
    double current_to_reach(double limit_v, Range allowed_a, double duration_s) {
        constexpr int most_rounds = 50;
        const bool charges = allowed_a.high > 0;
        double current_a = 0;
        trial_a.setZero();
        for (int round = 0; round < most_rounds; ++round) {
            linearise(duration_s);
            const auto reaching_a = (limit_v - group_source_v) / group_ohm;
            current_a = std::clamp(charges ? reaching_a.minCoeff() : reaching_a.maxCoeff(), allowed_a.low,
                                   allowed_a.high);
            for (Eigen::Index position = 0; position < group_v.size(); ++position)
                group(reached_v, position)
                    .setConstant(group_source_v(position) + group_ohm(position) * current_a);
            const auto change_a = (reached_v - source_v) * conductance_s - trial_a;
            if (change_a.abs().maxCoeff() <= settled_a) break;
            trial_a += change_a * std::min(1.0, 4.0 / (round + 1));
        }
        return current_a;
    }

    void solve(const Setpoint& drive) {
        if (connected) return solve_position(drive, index_of(*connected));
        const double pack_source_v = group_source_v.sum();
        const double pack_ohm = group_ohm.sum();
        pack_a = current_for(drive, pack_source_v, pack_ohm + lead_ohm) + 0.0;  // never -0
        pack_v = pack_source_v + pack_ohm * pack_a;
        group_v = group_source_v + group_ohm * pack_a;
        if (shape.parallel == 1) {
            terminal_v = group_v;
            terminal_a.setConstant(pack_a);
            if (is_bled) terminal_a -= bleed_s * group_v + drain_a;
        } else {
            for (Eigen::Index position = 0; position < group_v.size(); ++position)
                group(terminal_v, position).setConstant(group_v(position));
            terminal_a = (terminal_v - source_v) * conductance_s;
        }
        inner_a = terminal_a - short_s * terminal_v;
    }

    void solve_position(const Setpoint& drive, Eigen::Index driven) {
        pack_a = current_for(drive, group_source_v(driven), group_ohm(driven) + lead_ohm) + 0.0;
        group_v = group_source_v;
        pack_v = group_v(driven) += group_ohm(driven) * pack_a;
        for (Eigen::Index position = 0; position < group_v.size(); ++position)
            group(terminal_v, position).setConstant(group_v(position));
        terminal_a = (terminal_v - source_v) * conductance_s;
        inner_a = terminal_a - short_s * terminal_v;
    }

    Eigen::VectorBlock<CellVector> group(CellVector& column, Eigen::Index position) const {
        return column.segment(position * index_of(shape.parallel), index_of(shape.parallel));
    }

    CellTruth truth(Eigen::Index cell) const {
        return {.current_a = terminal_a(cell),
                .voltage_v = terminal_v(cell),
                .temperature_degc = cells.temperature_degc()(cell),
                .soc = cells.soc()(cell),
                .soc_sigma = 0,
                .capacity_ah = cells.capacity_ah()(cell),
                .resistance_ohm = cells.resistance_ohm()(cell)};
    }

    PackShape shape;
    CellArray cells;
    double lead_ohm;
    Bleed bleed;
    double settled_a;  // the error left is of second order in this
    bool has_shorts = false;
    bool is_bled = false;                  // or drained
    std::optional<std::size_t> connected;  // the only position that the source reaches

    // For each cell. The inner current is that at the terminals, less what a short takes.
    CellVector short_s, terminal_a, terminal_v, inner_a, trial_a, source_v, conductance_s, power_w, reached_v;
    // For each series position.
    CellVector group_source_v, group_ohm, group_v, bleed_s, drain_a;
    double pack_a = 0;
    double pack_v = 0;
};

Pack::Pack(const PackSpec& spec) : circuit_(std::make_unique<Circuit>(spec)) {
    advance({}, 0);
}

Pack::~Pack() = default;

void Pack::advance(const Setpoint& drive, double duration_s) {
    const double steps = std::max(1.0, std::ceil(duration_s / longest_step_s));
    for (auto left = static_cast<long>(steps); left > 0; --left) circuit_->step(drive, duration_s / steps);
}

void Pack::set_ambient(double ambient_degc) {
    circuit_->cells.set_ambient(ambient_degc);
}

void Pack::connect(std::optional<std::size_t> position) {
    circuit_->connected = position;
}

void Pack::short_out(std::size_t cell, double ohm) {
    circuit_->short_s(index_of(cell)) = 1 / ohm;
    circuit_->has_shorts = true;
}

void Pack::warm(std::size_t cell, double kelvin) {
    circuit_->cells.warm(index_of(cell), kelvin);
}

void Pack::set_bleed(std::span<const double> duties) {
    for (std::size_t position = 0; position < duties.size(); ++position)
        circuit_->bleed_s(index_of(position)) = circuit_->bleed.conductance_s(duties[position]);
    circuit_->is_bled = true;
}

void Pack::set_drain(std::span<const double> amps) {
    std::ranges::copy(amps, circuit_->drain_a.data());
    circuit_->is_bled = true;
}

const Cell& Pack::cell() const {
    return circuit_->cells.cell();
}

PackShape Pack::shape() const {
    return circuit_->shape;
}

double Pack::current_a() const {
    return circuit_->pack_a;
}

double Pack::voltage_v() const {
    return circuit_->pack_v;
}

double Pack::voltage_at_source_v() const {
    return circuit_->pack_v + circuit_->lead_ohm * circuit_->pack_a;
}
double Pack::position_voltage_v(std::size_t position) const {
    const Circuit& circuit = *circuit_;
    const Eigen::Index own = index_of(position);
    if (!circuit.is_bled) return circuit.group_v(own);
    // Neighbours share a wire, in which their bleed currents flow opposite ways.
    const auto bleed_a = [&](Eigen::Index at) {
        return at < 0 || at >= circuit.group_v.size() ? 0 : circuit.bleed_s(at) * circuit.group_v(at);
    };
    return circuit.group_v(own) +
           circuit.bleed.wire_ohm * (bleed_a(own - 1) - 2 * bleed_a(own) + bleed_a(own + 1));
}

double Pack::cell_current_a(std::size_t cell) const {
    return circuit_->terminal_a(index_of(cell));
}

double Pack::cell_temperature_degc(std::size_t cell) const {
    return circuit_->cells.temperature_degc()(index_of(cell));
}

CellTruth Pack::truth(std::size_t cell) const {
    return circuit_->truth(index_of(cell));
}

void Pack::truth_of_all(std::span<CellTruth> cells) const {
    for (std::size_t cell = 0; cell < cells.size(); ++cell) cells[cell] = circuit_->truth(index_of(cell));
}

double Pack::most_current_a(bool charges, double duration_s) const {
    const CellRatings& ratings = cell().ratings;
    const Range rated_degc = charges ? ratings.temperature_degc.intersection(ratings.charge_temperature_degc)
                                     : ratings.temperature_degc;
    const CellVector& degc = circuit_->cells.temperature_degc();
    if (!rated_degc.contains(degc.minCoeff()) || !rated_degc.contains(degc.maxCoeff())) return 0;
    const Range rated_a = ratings.current_a.scaled(static_cast<double>(circuit_->shape.parallel));
    return std::abs(charges
                        ? circuit_->current_to_reach(ratings.voltage_v.high, {0, rated_a.high}, duration_s)
                        : circuit_->current_to_reach(ratings.voltage_v.low, {rated_a.low, 0}, duration_s));
}

}  // namespace cellbench::battery
