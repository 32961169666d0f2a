#pragma once

// Explanations by the shape of the error. Each gives nothing if the trace does not have its shape.

#include "bench/diagnosis/trace.hpp"

namespace cellbench::bench {

/// The estimate follows another cell, or the mean, up to the point `worst`.
std::optional<Finding> explain_by_other_cell(const ErrorTrace& trace, std::size_t worst);

/// The error was there from the first samples: a first guess that stayed, or an offset.
std::optional<Finding> explain_by_start(const ErrorTrace& trace, std::size_t worst);

/// The estimate stood still while the truth moved: saturation, or a frozen output.
std::optional<Finding> explain_by_standstill(const ErrorTrace& trace, const Growth& growth);

/// The estimate is the truth, delayed or smoothed.
std::optional<Finding> explain_by_lag(const ErrorTrace& trace, const Growth& growth);

/// The error builds up under current, and fades without it.
std::optional<Finding> explain_by_load(const ErrorTrace& trace, const Growth& growth);

Finding load_finding(const TracePoint& worst, bool runs_ahead, std::string_view how, double clarity);

/// The estimate was pulled from the truth to a new level in a rest, over more than one sample.
std::optional<Finding> explain_by_slow_correction(const ErrorTrace& trace, const Growth& growth);

}  // namespace cellbench::bench
