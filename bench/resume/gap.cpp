#include "bench/resume/gap.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "core/units.hpp"
#include "instruments/instrument.hpp"

namespace cellbench::bench {
namespace {

// How far a cell at rest may be from what its last reading foretold. docs/long-tests.md states these.
constexpr double resting_margin_v = 0.025;
constexpr double resting_margin_soc = 0.02;
constexpr double most_polarization_factor = 3;
constexpr double most_leak_per_s = 0.002 / 86400;

constexpr double usual_leak_per_s = 0.015 / (30 * 86400);
constexpr double longest_commit_lag_s =
    5;  // beyond it, the database was locked and the step may have changed

Range hull(double one, double other) {
    return {std::min(one, other), std::max(one, other)};
}

/// For how long the current may have gone on after the checkpoint.
Range flow_time_s(const battery::PackSpec& pack, const instruments::Bench& bench,
                  const Checkpoint& checkpoint, const Downtime& downtime) {
    Range flow_s = checkpoint.flow_s;
    if (std::isfinite(flow_s.high)) return flow_s;
    const db::SwitchedOff off = downtime.switched_off.value_or(db::SwitchedOff{missing, downtime.now_s});
    const bool was_killed = flow_s.low == 0;
    const double skipped_s =
        bench.clock && was_killed
            ? std::min(longest_unstored_s, most_unstored_share * seconds_per_hour * pack.one_c_a() /
                                               std::abs(checkpoint.flowing_a))
            : 0;
    flow_s.low = std::fmax(flow_s.low, off.controlled_until_s - checkpoint.wall_time_s);
    flow_s.high = std::max(flow_s.low, off.confirmed_at_s - checkpoint.wall_time_s);
    const bool has_watchdog = bench.instruments[checkpoint.flowing_a > 0 ? bench.charger : bench.discharger]
                                  .profile.capabilities.has_watchdog;
    if (has_watchdog && !downtime.was_found_on)
        flow_s.high = std::min(flow_s.high, flow_s.low + to_seconds(instruments::Protection().watchdog) + 2);
    flow_s.high += skipped_s;
    return flow_s;
}

/// The SOCs that a series position's voltage may mean at rest, if no charge has moved since `last`.
Range resting_soc(const battery::Cell& cell, const LastVoltage& last, const CellTruth& truth, double down_s,
                  double degc) {
    constexpr double relaxation_s = 900;
    const double relaxed_v = -0.3 * last.polarization_v * std::expm1(-down_s / relaxation_s);
    const Range volts =
        hull(last.voltage_v - last.least_ohmic_v - relaxed_v,
             last.voltage_v - last.most_ohmic_v - most_polarization_factor * last.polarization_v)
            .widened(resting_margin_v + last.margin_v);
    Range soc{cell.ocv.soc_at(volts.low, degc), cell.ocv.soc_at(volts.high, degc)};
    // A real cell may rebound further than its model, as at the end of a cold discharge, but not past its own
    // SOC.
    if (truth.soc_sigma < 0.03)
        soc = {std::min(soc.low, truth.soc - 2 * truth.soc_sigma),
               std::max(soc.high, truth.soc + 2 * truth.soc_sigma)};
    soc.low -= most_leak_per_s * down_s;
    return soc.widened(resting_margin_soc);
}

/// Narrows `moved_ah` to what each voltage allows. Returns why nothing is left, if so.
std::string narrow_by_voltages(const battery::PackSpec& pack, const Checkpoint& checkpoint,
                               const Downtime& downtime, Range& moved_ah) {
    const Sample& now = downtime.at_rest;
    const double down_s = std::max(downtime.now_s - checkpoint.wall_time_s, 0.0);
    Range narrowed_ah = moved_ah;
    for (std::size_t position = 0; position < checkpoint.last_voltages.size(); ++position) {
        const LastVoltage& last = checkpoint.last_voltages[position];
        const std::size_t cell = position * pack.shape.parallel;
        const double voltage_v = now.cell_voltage_v.empty()
                                     ? now.voltage_v / static_cast<double>(pack.shape.series)
                                     : now.cell_voltage_v[position];
        const double degc =
            now.temperature_degc.empty() ? pack.cells[cell].ambient_degc : now.temperature_degc[cell];
        const Range before = resting_soc(*pack.cell, last, checkpoint.snapshot.truth.at(cell), down_s, degc);
        const double soc = pack.cell->ocv.soc_at(voltage_v, degc);
        const double capacity_ah = pack.capacity_ah(cell) * static_cast<double>(pack.shape.parallel);
        const double counted_ah = checkpoint.snapshot.charge_ah - last.charge_ah;
        // A worn cell holds less, so its SOC moves further for the same charge.
        const auto to_charge_ah = [&](double change, bool is_far_end) {
            return change * capacity_ah * (is_far_end ? 1.1 : 0.6) - counted_ah;
        };
        const Range allowed_ah{to_charge_ah(soc - before.high, soc < before.high),
                               to_charge_ah(soc - before.low, soc > before.low)};
        narrowed_ah = narrowed_ah.intersection(allowed_ah);
        if (narrowed_ah.low <= narrowed_ah.high) continue;
        const auto text_at = [&](double end) {
            return format_quantity(pack.cell->ocv.at(std::clamp(end, 0.0, 1.0), degc).value,
                                   Dimension::voltage);
        };
        return fmt::format(
            "{} reads {}, but from where the run stopped it would rest between {} and {}",
            now.cell_voltage_v.empty() && pack.shape.series > 1 ? "the pack's mean cell"
                                                                : fmt::format("cell {}", position + 1),
            format_quantity(voltage_v, Dimension::voltage), text_at(before.low), text_at(before.high));
    }
    moved_ah = narrowed_ah;
    return "";
}

}  // namespace

GapEstimate estimate_gap(const battery::PackSpec& pack, const instruments::Bench& bench,
                         const Checkpoint& checkpoint, const Downtime& downtime) {
    const double current_a = checkpoint.flowing_a;
    const Range flow_s = flow_time_s(pack, bench, checkpoint, downtime);
    Range moved_ah = hull(current_a * flow_s.low, current_a * flow_s.high).scaled(1 / seconds_per_hour);
    const double controlled_s =
        downtime.switched_off ? downtime.switched_off->controlled_until_s - checkpoint.wall_time_s : missing;
    if (!checkpoint.is_steady || controlled_s > longest_commit_lag_s) {
        const double unknown_s =
            checkpoint.is_steady ? controlled_s : std::min(flow_s.high, longest_commit_lag_s);
        moved_ah = moved_ah.widened((std::abs(current_a) + pack.one_c_a()) * unknown_s / seconds_per_hour);
    }

    // With nobody to confirm it, an output that is off has most likely been off since a power cut.
    const bool is_confirmed = downtime.switched_off || std::isfinite(checkpoint.flow_s.high);
    const double likely_s = is_confirmed            ? (flow_s.low + flow_s.high) / 2
                            : downtime.was_found_on ? flow_s.high
                                                    : flow_s.low;
    GapEstimate estimate{.misfit = narrow_by_voltages(pack, checkpoint, downtime, moved_ah)};
    const double likely_ah = std::clamp(current_a * likely_s / seconds_per_hour, moved_ah.low, moved_ah.high);
    RestartGap& gap = estimate.gap;
    gap.flowed_s =
        current_a == 0 ? 0 : std::clamp(likely_ah * seconds_per_hour / current_a, 0.0, flow_s.high);
    const double counted_ah = current_a * gap.flowed_s / seconds_per_hour;
    gap.doubt_ah = std::max(moved_ah.high - counted_ah, counted_ah - moved_ah.low);
    gap.doubt_s =
        current_a == 0 ? 0 : std::min(gap.doubt_ah * seconds_per_hour / std::abs(current_a), flow_s.high);
    gap.doubt_ah +=
        usual_leak_per_s * pack.one_c_a() * std::max(downtime.now_s - checkpoint.wall_time_s, 1.0);
    // Cells that are vouched for against their voltage may be anywhere.
    if (!estimate.misfit.empty()) gap.doubt_ah += pack.one_c_a() / 2;
    return estimate;
}

}  // namespace cellbench::bench
