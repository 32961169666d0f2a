#pragma once

#include "bench/diagnosis/trace.hpp"

namespace cellbench::bench {

/// An error that adds up: a gain error, a wrong sign, a drift, or a count that is true to a wrong sensor.
/// The `jumps` are taken out of it first.
std::optional<Finding> explain_by_counting(const ErrorTrace& trace, const Growth& growth,
                                           std::span<const std::size_t> jumps);

/// A sentence on what the errors that the scenario gave to the count have to do with this growth.
std::string sensors_share_text(const ErrorTrace& trace, const Growth& growth);

}  // namespace cellbench::bench
