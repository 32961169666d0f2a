#pragma once

// A filter pulls its error back as it grows, which hides what drives it. Just after a current starts, it has
// not yet had anything to pull back.

#include "bench/diagnosis/trace.hpp"

namespace cellbench::bench {

/// A wrong sign, or a gain so wrong that no model explains it, in the first samples of a steady current.
std::optional<Finding> explain_by_first_rate(const ErrorTrace& trace, const Growth& growth);

/// An error that was not there at rest, began with a steady load, and grew under it, in a device that had a
/// voltage to lean on.
std::optional<Finding> explain_by_first_load(const ErrorTrace& trace, const Growth& growth);

}  // namespace cellbench::bench
