#pragma once

#include "estimators/estimator.hpp"

namespace cellbench::estimators {

/// A user's estimator as a program that speaks JSON lines; see docs/devices.md.
std::unique_ptr<Estimator> make_process_estimator(const EstimatorSetup& setup,
                                                  const EstimatorOptions& options);

}  // namespace cellbench::estimators
