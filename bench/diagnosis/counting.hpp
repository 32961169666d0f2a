#pragma once

#include "bench/diagnosis/trace.hpp"

namespace cellbench::bench {

/// An error that adds up: a gain error, a wrong sign, a drift, or a count that is true to a wrong sensor.
/// The `jumps` are taken out of it first.
std::optional<Finding> explain_by_counting(const ErrorTrace& trace, const Growth& growth,
                                           std::span<const std::size_t> jumps);

/// A gain error, or a wrong sign, for an error that grows by `slope` times the charge `when`, as in "on
/// charge".
Finding gain_finding(double slope, std::string_view when);

/// A sentence on what the errors that the scenario gave to the count have to do with this growth; empty if it
/// gave none.
std::string sensors_share_text(const ErrorTrace& trace, const Growth& growth);

}  // namespace cellbench::bench
