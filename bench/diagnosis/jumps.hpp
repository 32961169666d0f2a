#pragma once

#include "bench/diagnosis/trace.hpp"

namespace cellbench::bench {

/// The points at which the estimate left the truth's course by `least` or more in one sample, and by far more
/// than at the samples around.
std::vector<std::size_t> find_jumps(const ErrorTrace& trace, double least);

/// Names the jump `at` by what happened at that sample. The other `jumps` tell a cause from a coincidence.
Finding explain_jump(const ErrorTrace& trace, std::size_t at, std::span<const std::size_t> jumps);

/// An error that ran away while a reading was missing, at least `speed` times as fast as the truth moved.
std::optional<Finding> explain_by_lost_reading(const ErrorTrace& trace, const Growth& growth, double speed);

}  // namespace cellbench::bench
