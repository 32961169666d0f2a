#include "bench/safety/plausibility.hpp"

#include <numeric>

#include <fmt/core.h>

namespace cellbench {
namespace {

// Two instruments never read at the same moment, and the pack moves in between.
constexpr Accuracy voltage_skew{0.002, 0.02};
constexpr double least_patience_s = 2;

double sum_of_cells_v(const Sample& sample) {
    return std::reduce(sample.cell_voltage_v.begin(), sample.cell_voltage_v.end());
}

std::string describe_setpoint(const Setpoint& setpoint) {
    constexpr std::array dimensions{Dimension::current, Dimension::voltage, Dimension::power,
                                    Dimension::resistance};
    return format_quantity(setpoint.level, dimensions.at(static_cast<std::size_t>(setpoint.control)));
}

}  // namespace

Plausibility::Plausibility(const PackSpec& pack, const Rig& rig)
    : pack_(pack),
      rig_(rig),
      accuracies_(rig.accuracies()),
      source_drop_v_(rig.bench().count(Probe::Kind::pack_voltage) > 0 ? rig.bench().lead_drop_v : 0),
      changes_(pack.shape.series) {
    for (std::size_t i = 0; i < rig.bench().instruments.size(); ++i) {
        const Timing& timing = rig.abilities(i).timing;
        patience_s_ = std::max({patience_s_, least_patience_s, to_seconds(timing.settle + timing.update)});
    }
}

bool Plausibility::adds_up(const Sample& sample) const {
    if (sample.cell_voltage_v.empty()) return true;
    const auto cells = static_cast<double>(sample.cell_voltage_v.size());
    const double margin_v = voltage_skew.bound(sample.voltage_v) +
                            accuracies_.pack_voltage.bound(sample.voltage_v) +
                            cells * accuracies_.cell_voltage.bound(sample.voltage_v / cells);
    // Leads drop voltage only while current flows, and only in its direction.
    Range allowed_v{-margin_v, margin_v};
    const double idle_a = accuracies_.pack_current.offset + 1e-3;
    const double wanted_a =
        rig_.cycler().commanded().control == Control::current ? rig_.cycler().commanded().level : 0;
    if (sample.current_a > idle_a || wanted_a > 0) allowed_v.high += rig_.bench().lead_drop_v;
    if (sample.current_a < -idle_a || wanted_a < 0) allowed_v.low -= rig_.bench().lead_drop_v;
    return allowed_v.contains(sample.voltage_v - sum_of_cells_v(sample));
}

std::optional<std::string> Plausibility::find_wrong_sum(const Sample& sample) const {
    if (adds_up(sample)) return std::nullopt;
    return fmt::format("the cell voltages add up to {}, but the pack reads {}; check the leads",
                       format_quantity(sum_of_cells_v(sample), Dimension::voltage),
                       format_quantity(sample.voltage_v, Dimension::voltage));
}

bool Plausibility::is_at_voltage_bound(const Sample& sample) const {
    const Setpoint& commanded = rig_.cycler().commanded();
    const double margin_v = voltage_skew.bound(sample.voltage_v) + source_drop_v_ +
                            2 * rig_.cycler().active().voltage_accuracy().bound(sample.voltage_v);
    if (commanded.control == Control::voltage)
        return std::abs(sample.voltage_v - commanded.level) <= margin_v;
    const bool charges = commanded.control != Control::resistance && commanded.level > 0;
    if (commanded.level == 0) return false;
    return charges ? sample.voltage_v >= commanded.voltage_v.high - margin_v
                   : sample.voltage_v <= commanded.voltage_v.low + margin_v;
}

bool Plausibility::follows_setpoint(const Sample& sample) const {
    const Setpoint& commanded = rig_.cycler().commanded();
    const double read_a = sample.current_a;
    const double error_a = 1e-3 + accuracies_.pack_current.bound(read_a) +
                           2 * rig_.cycler().active().current_accuracy().bound(read_a);
    if (commanded.control == Control::voltage) {
        // Short of its voltage, a source must be pushing toward it with all that it may.
        const double most_a = std::min(commanded.current_a.high, -commanded.current_a.low);
        const double toward_a = commanded.level > sample.voltage_v ? read_a : -read_a;
        return is_at_voltage_bound(sample) || toward_a >= 0.95 * most_a - error_a;
    }
    const Setpoint unbounded_voltage{commanded.control, commanded.level, {}, commanded.current_a};
    const double wanted_a = current_for(unbounded_voltage, sample.voltage_v, 1e-9);
    Range allowed_a{wanted_a, wanted_a};
    if (is_at_voltage_bound(sample)) allowed_a = {std::min(wanted_a, 0.0), std::max(wanted_a, 0.0)};
    return allowed_a.widened(0.05 * std::abs(wanted_a) + error_a).contains(read_a);
}

bool Plausibility::should_have_moved(const LastChange& then, const Sample& sample, double soc) const {
    const double clear_v = 0.02 + 3 * accuracies_.cell_voltage.offset;
    const double unexplained_v = sample.voltage_v - sum_of_cells_v(sample) - then.surplus_v;
    if (std::abs(unexplained_v) >
        clear_v + 2 * accuracies_.pack_voltage.offset + 0.1 * rig_.bench().lead_drop_v)
        return true;
    if (rig_.cycler().commanded().control == Control::voltage || is_at_voltage_bound(sample)) return false;

    // The cell file may be well off, so only a part of what it predicts is asked for.
    const Cell& cell = *pack_.cell;
    const double degc = pack_.cells.front().temperature_degc;
    const double change_a =
        std::abs(sample.current_a - then.current_a) / static_cast<double>(pack_.shape.parallel);
    if (change_a > 0 && 0.5 * cell.r0_ohm.at(soc, degc) * change_a > clear_v) return true;
    return std::abs(soc - then.soc) > 0.05 &&
           0.5 * std::abs(cell.ocv.at(soc, degc).value - cell.ocv.at(then.soc, degc).value) > clear_v;
}

std::optional<std::size_t> Plausibility::find_stuck_cell(const Sample& sample,
                                                         std::span<const CellTruth> truth) {
    const double surplus_v = sample.voltage_v - sum_of_cells_v(sample);
    const bool is_held = is_at_voltage_bound(sample);
    const double noise_v = accuracies_.cell_voltage.offset + 2e-4;  // which a meter adds to a dead lead too
    std::optional<std::size_t> stuck;
    for (std::size_t position = 0; position < sample.cell_voltage_v.size(); ++position) {
        const double soc = truth[position * pack_.shape.parallel].soc;
        LastChange& then = changes_[position];
        if (!(std::abs(sample.cell_voltage_v[position] - then.voltage_v) <= noise_v)) {
            then = {sample.cell_voltage_v[position], sample.current_a, soc, surplus_v, sample.current_a};
            continue;
        }
        // Another current means another drop in the leads, and a held voltage has reason to stand still.
        if (std::abs(sample.current_a - then.surplus_a) >
            0.1 * std::abs(then.surplus_a) + accuracies_.pack_current.offset) {
            then.surplus_v = surplus_v;
            then.surplus_a = sample.current_a;
        }
        if (is_held) then = {then.voltage_v, sample.current_a, soc, then.surplus_v, then.surplus_a};
        if (!stuck && should_have_moved(then, sample, soc)) stuck = position;
    }
    return stuck;
}

std::optional<std::string> Plausibility::find_fault(const Sample& sample, std::span<const CellTruth> truth) {
    if (wrong_sum_.has_lasted(!adds_up(sample), sample.time_s, patience_s_)) return find_wrong_sum(sample);
    if (disobeyed_.has_lasted(!follows_setpoint(sample), sample.time_s, patience_s_)) {
        return fmt::format("the source does not follow its setpoint of {}: it gives {} at {}",
                           describe_setpoint(rig_.cycler().commanded()),
                           format_quantity(sample.current_a, Dimension::current),
                           format_quantity(sample.voltage_v, Dimension::voltage));
    }
    const auto stuck = find_stuck_cell(sample, truth);
    if (!stuck_.has_lasted(stuck.has_value(), sample.time_s, patience_s_)) return std::nullopt;
    return fmt::format("cell {} voltage is stuck at {}", *stuck + 1,
                       format_quantity(sample.cell_voltage_v[*stuck], Dimension::voltage, 6));
}

}  // namespace cellbench
