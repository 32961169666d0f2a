#pragma once

#include "estimators/registry.hpp"

namespace cellbench {

/// The ways in for a user's own estimator.
std::span<const EstimatorType> dut_types();

}  // namespace cellbench
