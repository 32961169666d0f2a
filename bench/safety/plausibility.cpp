#include "bench/safety/plausibility.hpp"

#include <numeric>
#include <tuple>
#include <utility>

#include <fmt/core.h>

namespace cellbench::bench {
namespace {

double sum_of_cells_v(const Sample& sample) {
    return std::reduce(sample.cell_voltage_v.begin(), sample.cell_voltage_v.end());
}

double clear_change_v(const Accuracy& meter) {
    return 0.02 + 3 * meter.offset;
}

double oldest_broadcast_s(const instruments::Rig& rig) {
    Duration longest{};
    for (std::size_t i = 0; i < rig.bench().instruments.size(); ++i)
        longest = std::max(longest, rig.capabilities(i).timing.update);
    return 2 * to_seconds(longest);
}

std::string describe_setpoint(const Setpoint& setpoint) {
    constexpr std::array dimensions{Dimension::current, Dimension::voltage, Dimension::power,
                                    Dimension::resistance};
    return format_quantity(setpoint.level, dimensions.at(static_cast<std::size_t>(setpoint.control)));
}

}  // namespace

Plausibility::Plausibility(const battery::PackSpec& pack, const instruments::Rig& rig)
    : pack_(pack),
      rig_(rig),
      accuracies_(rig.accuracies()),
      has_pack_meter_(rig.bench().count(instruments::Probe::Kind::pack_voltage) > 0),
      oldest_broadcast_s_(oldest_broadcast_s(rig)),
      debounce_s_(disagreement_debounce_s(rig)),
      changes_(pack.shape.series) {}

bool Plausibility::is_flowing(const Sample& sample) const {
    return std::abs(sample.current_a) > accuracies_.pack_current.offset + 1e-3;
}

double Plausibility::voltage_at_source_v(const Sample& sample) const {
    return is_missing(rig_.source_voltage_v()) ? sample.voltage_v : rig_.source_voltage_v();
}

bool Plausibility::is_at_voltage_bound(const Sample& sample) const {
    const Setpoint& commanded = rig_.cycler().commanded();
    const double margin_v = voltage_skew.bound(sample.voltage_v) +
                            2 * rig_.cycler().active().voltage_accuracy().bound(sample.voltage_v);
    // It regulates at its terminals or, with sense leads, at the pack.
    const double source_v = voltage_at_source_v(sample);
    const Range reached_v =
        Range{std::min(source_v, sample.voltage_v), std::max(source_v, sample.voltage_v)}.widened(margin_v);
    if (commanded.control == Control::voltage) return reached_v.contains(commanded.level);
    const bool charges = commanded.control != Control::resistance && commanded.level > 0;
    if (commanded.level == 0) return false;
    return charges ? reached_v.high >= commanded.voltage_v.high : reached_v.low <= commanded.voltage_v.low;
}

Range Plausibility::allowed_current_a(const Sample& sample, double read_a) const {
    const Setpoint& commanded = rig_.cycler().commanded();
    const double error_a = 1e-3 + accuracies_.pack_current.bound(read_a) +
                           2 * rig_.cycler().active().current_accuracy().bound(read_a);
    if (commanded.control == Control::voltage) {
        // Short of its voltage, a source must be pushing toward it with all that it may.
        const double least_a =
            0.95 * std::min({commanded.current_a.high, -commanded.current_a.low, any_value.high / 2}) -
            error_a;
        if (is_at_voltage_bound(sample)) return any_value;
        return commanded.level > voltage_at_source_v(sample) ? Range{least_a, any_value.high}
                                                             : Range{any_value.low, -least_a};
    }
    const Setpoint unbounded_voltage{commanded.control, commanded.level, {}, commanded.current_a};
    const double wanted_a = current_for(unbounded_voltage, sample.voltage_v, 1e-9);
    Range allowed_a{wanted_a, wanted_a};
    if (is_at_voltage_bound(sample)) allowed_a = {std::min(wanted_a, 0.0), std::max(wanted_a, 0.0)};
    return allowed_a.widened(0.05 * std::abs(wanted_a) + error_a);
}

bool Plausibility::has_left_setpoint(const Sample& sample, double read_a) {
    const Setpoint& commanded = rig_.cycler().commanded();
    const bool is_steady =
        std::exchange(commanded_, commanded) == commanded && commanded.control == Control::current;
    const Range allowed_a = allowed_current_a(sample, read_a);
    // A hold's range is open on one side, and would swamp the mean.
    if (allowed_a.high - allowed_a.low > any_value.high / 4)
        return disobeyed_.has_lasted(read_a - std::clamp(read_a, allowed_a.low, allowed_a.high), {0, 0},
                                     sample.time_s, debounce_s_, false);
    return disobeyed_.has_lasted(read_a, allowed_a, sample.time_s, debounce_s_, is_steady);
}

/// Whether the reading is still that of `then`, which it keeps up to date.
bool Plausibility::stands_still(LastChange& then, const LastChange& now, const Accuracy& meter) const {
    const double noise_v = meter.offset + 2e-4;  // which a meter adds to a dead lead too
    if (!(std::abs(now.voltage_v - then.voltage_v) <= noise_v)) {
        then = now;
        return false;
    }
    // Another current means another drop in the leads, but a taper never means a larger one.
    if (std::abs(now.current_a - then.surplus_a) >
        0.1 * std::abs(then.surplus_a) + accuracies_.pack_current.offset) {
        const bool tapers = now.current_a * (then.surplus_a - now.current_a) > 0;
        const bool has_widened = now.current_a * (now.surplus_v - then.surplus_v) > 0;
        if (!tapers || !has_widened) then.surplus_v = now.surplus_v;
        then.surplus_a = now.current_a;
    }
    return true;
}

double Plausibility::clear_gap_v(const Accuracy& meter, const Accuracy& other) const {
    return clear_change_v(meter) + 2 * other.offset + 0.1 * rig_.bench().lead_drop_v;
}

bool Plausibility::should_have_moved(const LastChange& then, const LastChange& now,
                                     const Sample& sample) const {
    if (std::abs(now.surplus_v - then.surplus_v) >
        clear_gap_v(accuracies_.cell_voltage, accuracies_.pack_voltage))
        return true;
    if (rig_.cycler().commanded().control == Control::voltage || is_at_voltage_bound(sample)) return false;

    // The cell file may be well off, so only a part of what it predicts is asked for.
    const double clear_v = clear_change_v(accuracies_.cell_voltage);
    const battery::Cell& cell = *pack_.cell;
    const double degc = pack_.cells.front().temperature_degc;
    const double change_a =
        std::abs(now.current_a - then.current_a) / static_cast<double>(pack_.shape.parallel);
    if (change_a > 0 && 0.5 * cell.r0_ohm.at(now.soc, degc) * change_a > clear_v) return true;
    // Truth may jump at an anchor, with no charge having moved.
    const double moved = now.counted_soc - then.counted_soc;
    return std::abs(moved) > 0.05 &&
           0.5 * std::abs(cell.ocv.at(now.soc, degc).value - cell.ocv.at(now.soc - moved, degc).value) >
               clear_v;
}

std::optional<std::size_t> Plausibility::find_stuck_cell(const Sample& sample,
                                                         std::span<const CellTruth> truth) {
    const double surplus_v = sample.voltage_v - sum_of_cells_v(sample);
    counted_soc_ += sample.current_a * (sample.time_s - std::exchange(counted_at_s_, sample.time_s)) /
                    (seconds_per_hour * pack_.capacity_ah(0) * static_cast<double>(pack_.shape.parallel));
    const bool is_held = is_at_voltage_bound(sample);
    std::optional<std::size_t> stuck;
    for (std::size_t position = 0; position < sample.cell_voltage_v.size(); ++position) {
        const LastChange now{sample.cell_voltage_v[position],
                             sample.current_a,
                             truth[position * pack_.shape.parallel].soc,
                             surplus_v,
                             sample.current_a,
                             counted_soc_,
                             sample.time_s};
        LastChange& then = changes_[position];
        if (!stands_still(then, now, accuracies_.cell_voltage)) continue;
        if (now.time_s - then.time_s <= oldest_broadcast_s_)
            std::tie(then.current_a, then.surplus_v) = std::tie(now.current_a, now.surplus_v);
        // A held voltage has reason to stand still.
        if (is_held)
            then = {then.voltage_v, now.current_a, now.soc,    then.surplus_v,
                    then.surplus_a, counted_soc_,  then.time_s};
        if (!stuck && should_have_moved(then, now, sample)) stuck = position;
    }
    return stuck;
}

bool Plausibility::is_pack_meter_stuck(const Sample& sample) {
    if (!has_pack_meter_ || !is_flowing(sample)) pack_change_ = {};
    const LastChange now{sample.voltage_v, sample.current_a, 0, rig_.source_voltage_v() - sample.voltage_v,
                         sample.current_a};
    return has_pack_meter_ && stands_still(pack_change_, now, accuracies_.pack_voltage) &&
           std::abs(now.surplus_v - pack_change_.surplus_v) >
               clear_gap_v(accuracies_.pack_voltage, rig_.cycler().active().voltage_accuracy());
}

std::optional<std::string> Plausibility::find_fault(const Sample& sample, std::span<const CellTruth> truth) {
    if (wrong_meter_.has_lasted(is_pack_meter_stuck(sample), sample.time_s, debounce_s_)) {
        return fmt::format("the pack's meter is stuck at {}, while the source reads {}",
                           format_quantity(sample.voltage_v, Dimension::voltage),
                           format_quantity(rig_.source_voltage_v(), Dimension::voltage));
    }
    // A source is judged by its own reading, so that a wrong shunt is never blamed on it.
    const bool is_on = !is_missing(rig_.source_current_a());
    const double read_a = is_on ? rig_.source_current_a() : sample.current_a;
    if (has_left_setpoint(sample, read_a)) {
        const std::string amps = format_quantity(read_a, Dimension::current);
        if (!is_on)
            return fmt::format(
                "the pack's current reads {} with the output off; the current sensor has an offset, or the "
                "output leaks",
                amps);
        return fmt::format("the source does not follow its setpoint of {}: it gives {} at {}",
                           describe_setpoint(rig_.cycler().commanded()), amps,
                           format_quantity(sample.voltage_v, Dimension::voltage));
    }
    const auto stuck = find_stuck_cell(sample, truth);
    if (!stuck_.has_lasted(stuck.has_value(), sample.time_s, debounce_s_)) return std::nullopt;
    return fmt::format("cell {} voltage is stuck at {}", *stuck + 1,
                       format_quantity(sample.cell_voltage_v[*stuck], Dimension::voltage, 6));
}

}  // namespace cellbench::bench
