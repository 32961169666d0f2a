#pragma once

#include "estimators/estimator.hpp"

namespace cellbench {

/// An estimator on a board, or on an emulated one, that is reached over CAN.
std::unique_ptr<Estimator> make_can_estimator(const EstimatorSetup& setup, const EstimatorOptions& options);

}  // namespace cellbench
