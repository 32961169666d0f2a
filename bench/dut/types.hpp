#pragma once

#include "estimators/registry.hpp"

namespace cellbench {

/// The ways in for a user's own estimator.
std::span<const EstimatorType> dut_types();

/// Makes a user's estimator, or a built-in one.
std::unique_ptr<Estimator> make_any_estimator(const EstimatorSetup& setup, const EstimatorOptions& options);

}  // namespace cellbench
