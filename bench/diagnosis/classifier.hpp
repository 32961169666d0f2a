#pragma once

#include "bench/diagnosis/trace.hpp"

namespace cellbench::bench {

/// The point of a trace, which must have some, that made a check fail.
std::size_t worst_point(const ErrorTrace& trace, const scenarios::Check& check, const CheckResult& result);

/// The pattern that explains the failure at that point, or "unclear".
Finding classify(const ErrorTrace& trace, const scenarios::Check& check, const CheckResult& result,
                 std::size_t worst);

}  // namespace cellbench::bench
