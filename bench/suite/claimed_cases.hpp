#pragma once

#include <string>
#include <vector>

#include "bench/run/invocation.hpp"

namespace cellbench::bench {

/// Fits a case of a suite to what its device claims. It fills in the `$claims.` variables of the changes, or
/// drops a change whose variable the claims do not give, and makes the pack no larger than the device is made
/// for. Returns why the case cannot be run, or nothing.
std::string fit_to_claims(Invocation& invocation, std::uint64_t seed);

}  // namespace cellbench::bench
