#pragma once

// The curves of a charge or a discharge: voltage against charge, and incremental capacity.
//
// A quotient of differences is ruined by noise, and is infinite where a reading repeats. So dQ/dV is taken as
// a density: the charge dQ of each interval is spread evenly over the voltages that it crossed, and smoothed.
//
//   w(v) = Phi((v - V_before) / sigma) - Phi((v - V_after) / sigma)
//   dQ/dV (v) = sum(w(v) dQ / dV) / sum(w(v))
//
// Phi is the normal distribution function. The sum of w is 1 where the voltage has passed once, however it
// wavered on the way, and it falls to 0 where there are no data.

#include <span>

#include "db/cycles.hpp"

namespace cellbench::bench {

/// A charge or a discharge.
struct HalfCycle {
    double sign = 1;  // of its current
    std::vector<db::SampledStep> steps;
    std::span<const Range> pauses_s;
};

/// Evenly spaced values, from the low end of a range to the high end.
struct EvenGrid {
    Range range;
    std::size_t size = 0;

    double spacing() const { return (range.high - range.low) / static_cast<double>(size - 1); }
    double at(std::size_t index) const { return range.low + spacing() * static_cast<double>(index); }
};

struct CurvePoint {
    double charge_ah = 0;  // moved since the half cycle began
    double voltage_v = 0;
};

/// The voltage under load at each charge that is reached for the first time.
std::vector<CurvePoint> voltage_curve(const HalfCycle& half);

/// The curve at each charge of the grid, and `missing` beyond its ends.
std::vector<double> resample_curve(std::span<const CurvePoint> curve, const EvenGrid& charge_ah);

/// dQ/dV in Ah/V, positive, at each voltage of the grid. It is `missing` where no steady current swept
/// through that voltage: holds, profiles, pulses and pauses are left out.
std::vector<double> incremental_capacity(const HalfCycle& half, const EvenGrid& voltage_v);

}  // namespace cellbench::bench
