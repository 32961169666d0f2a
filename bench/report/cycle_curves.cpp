#include "bench/report/cycle_curves.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace cellbench::bench {
namespace {

/// Samples between which the current flowed without a break.
using Sweep = std::span<const db::PackPoint>;

bool overlaps_pause(std::span<const Range> pauses_s, double from_s, double to_s) {
    const auto pause = std::ranges::lower_bound(pauses_s, from_s, {}, &Range::high);
    return pause != pauses_s.end() && pause->low < to_s;
}

double pulse_limit_ah(const HalfCycle& half) {
    double largest_ah = 0;
    for (const db::SampledStep& step : half.steps)
        largest_ah = std::max(largest_ah, std::abs(step.charge_ah));
    return 0.02 * largest_ah;
}

/// How far a reading may be from the true voltage: its noise, or the meter's resolution if readings repeat.
double scatter_v(std::span<const db::PackPoint> points) {
    if (points.size() < 3) return 0;
    std::vector<double> bends_v;
    double resolution_v = unbounded;
    std::size_t repeats = 0;
    for (std::size_t i = 2; i < points.size(); ++i) {
        const double change_v = points[i].voltage_v - points[i - 1].voltage_v;
        bends_v.push_back(std::abs(change_v - (points[i - 1].voltage_v - points[i - 2].voltage_v)));
        if (change_v == 0) ++repeats;
        if (change_v != 0) resolution_v = std::min(resolution_v, std::abs(change_v));
    }
    const auto median = bends_v.begin() + std::ssize(bends_v) / 2;
    std::ranges::nth_element(bends_v, median);
    constexpr double median_bend_per_sigma = 1.652;  // of white noise: 0.6745 sqrt(6)
    const bool is_quantised = repeats > 0 && std::isfinite(resolution_v);
    return std::max(*median / median_bend_per_sigma, is_quantised ? resolution_v / 2 : 0);
}

/// A step that is clipped ends as a hold, so what comes once it has reached its last voltage is dropped.
Sweep before_final_voltage(Sweep points, double sign, double scatter) {
    const double final_v = points.back().voltage_v;
    const double margin_v = 3 * scatter + 1e-4 * std::abs(final_v);
    const auto arrival = std::ranges::find_if(
        points, [&](const db::PackPoint& point) { return sign * (final_v - point.voltage_v) <= margin_v; });
    return {points.begin(), arrival};
}

/// The voltage relaxes in a pause, and its way back says nothing of capacity. It is still catching up when it
/// passes `reached_v` again, so it gets as long once more.
Sweep after_recovery(Sweep points, double sign, double reached_v) {
    const auto back = std::ranges::find_if(
        points, [&](const db::PackPoint& point) { return sign * (point.voltage_v - reached_v) >= 0; });
    return points.subspan(std::min(points.size(), 2 * static_cast<std::size_t>(back - points.begin())));
}

/// Splits a step at its pauses.
void add_sweeps(Sweep points, const HalfCycle& half, std::vector<Sweep>& sweeps) {
    const auto flows = [&](std::size_t i) { return half.sign * points[i].current_a > 0; };
    // A step that takes up the current of the one before, as after a rest, has the same way back.
    const bool resumes = !sweeps.empty() && !points.empty() &&
                         std::abs(points.front().current_a / sweeps.back().back().current_a - 1) < 0.1;
    double reached_v = resumes ? sweeps.back().back().voltage_v : -half.sign * unbounded;
    for (std::size_t first = 0, end = 0; first < points.size(); first = end) {
        end = first + 1;
        if (!flows(first)) continue;
        while (end < points.size() && flows(end) &&
               !overlaps_pause(half.pauses_s, points[end - 1].time_s, points[end].time_s))
            ++end;
        const Sweep sweep = after_recovery(points.subspan(first, end - first), half.sign, reached_v);
        if (sweep.empty()) continue;
        sweeps.push_back(sweep);
        reached_v = sweep.back().voltage_v;
    }
}

/// The two sums of dQ/dV, at each voltage of a grid.
class ChargeDensity {
public:
    ChargeDensity(const EvenGrid& grid, double sign, double sigma_v)
        : grid_(grid), sign_(sign), sigma_v_(sigma_v), charge_(grid.size), passes_(grid.size) {}

    void add(const db::PackPoint& before, const db::PackPoint& after) {
        const double from_v = before.voltage_v;
        // A reading that repeats has all its charge at one voltage, which a tiny interval stands for.
        const double least_v = 1e-5 * sigma_v_;
        const double to_v = std::abs(after.voltage_v - from_v) < least_v ? from_v + least_v : after.voltage_v;
        const double slope = (after.charge_ah - before.charge_ah) / (to_v - from_v);
        const std::size_t end = index_from(std::max(from_v, to_v) + 5 * sigma_v_);
        for (std::size_t i = index_from(std::min(from_v, to_v) - 5 * sigma_v_); i < end; ++i) {
            const double weight = sign_ * (share_below(i, from_v) - share_below(i, to_v));
            charge_[i] += weight * slope;
            passes_[i] += weight;
        }
    }

    std::vector<double> values() const {
        constexpr double least_passes = 0.98;  // nearer to the end of a sweep, noise would bias the result
        std::vector<double> result(grid_.size, missing);
        for (std::size_t i = 0; i < result.size(); ++i) {
            if (passes_[i] >= least_passes) result[i] = charge_[i] / passes_[i];
        }
        return result;
    }

private:
    std::size_t index_from(double voltage_v) const {
        const double index = std::ceil((voltage_v - grid_.range.low) / grid_.spacing());
        return static_cast<std::size_t>(std::clamp(index, 0.0, static_cast<double>(grid_.size)));
    }

    double share_below(std::size_t index, double voltage_v) const {
        return std::erfc((voltage_v - grid_.at(index)) / (sigma_v_ * std::numbers::sqrt2)) / 2;
    }

    EvenGrid grid_;
    double sign_;
    double sigma_v_;
    std::vector<double> charge_;
    std::vector<double> passes_;
};

}  // namespace

std::vector<CurvePoint> voltage_curve(const HalfCycle& half) {
    std::vector<CurvePoint> curve;
    double moved_ah = 0;  // by the steps so far, which leaves out a meter's offset during rests
    for (const db::SampledStep& step : half.steps) {
        for (const db::PackPoint& point : step.points) {
            const double charge_ah = moved_ah + half.sign * (point.charge_ah - step.start_ah);
            const bool is_loaded =
                half.sign * point.current_a > 0 && !overlaps_pause(half.pauses_s, point.time_s, point.time_s);
            if (is_loaded && charge_ah > (curve.empty() ? 0 : curve.back().charge_ah))
                curve.push_back({charge_ah, point.voltage_v});
        }
        moved_ah += half.sign * step.charge_ah;
    }
    return curve;
}

std::vector<double> resample_curve(std::span<const CurvePoint> curve, const EvenGrid& charge_ah) {
    std::vector<double> values(charge_ah.size, missing);
    for (std::size_t i = 0; i < values.size() && !curve.empty(); ++i) {
        const double at_ah = charge_ah.at(i);
        const auto after = std::ranges::lower_bound(curve, at_ah, {}, &CurvePoint::charge_ah);
        if (after == curve.begin() || after == curve.end()) {
            // The ends go to the nearest place of the grid, so that the curve reaches its cut-off voltage.
            const CurvePoint& end = after == curve.begin() ? curve.front() : curve.back();
            if (std::abs(end.charge_ah - at_ah) <= charge_ah.spacing() / 2) values[i] = end.voltage_v;
            continue;
        }
        const CurvePoint& before = after[-1];
        const bool is_last = curve.back().charge_ah - at_ah < charge_ah.spacing() / 2;
        const double share = (at_ah - before.charge_ah) / (after->charge_ah - before.charge_ah);
        values[i] = is_last ? curve.back().voltage_v : std::lerp(before.voltage_v, after->voltage_v, share);
    }
    return values;
}

std::vector<double> incremental_capacity(const HalfCycle& half, const EvenGrid& voltage_v) {
    const double least_ah = pulse_limit_ah(half);
    std::vector<Sweep> sweeps;
    double sigma_v = 1.5 * voltage_v.spacing();
    for (const db::SampledStep& step : half.steps) {
        if (!step.is_sweep || step.points.empty() || half.sign * step.charge_ah < least_ah) continue;
        const double scatter = scatter_v(step.points);
        sigma_v = std::max(sigma_v, 2.5 * scatter);
        add_sweeps(before_final_voltage(step.points, half.sign, scatter), half, sweeps);
    }
    ChargeDensity density(voltage_v, half.sign, sigma_v);
    for (const Sweep sweep : sweeps) {
        for (std::size_t i = 1; i < sweep.size(); ++i) density.add(sweep[i - 1], sweep[i]);
    }
    return density.values();
}

}  // namespace cellbench::bench
