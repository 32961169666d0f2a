#pragma once

// A user's estimator as a co-simulation FMU of FMI 2 or 3; see docs/devices.md.
//
// The first message to its process is the timeout, the FMI version, the token, the folder of resources, the
// ports that are sent, those that are read, and the values to initialise it with. Each later one is a row of
// steps: a time, a length, and the values to send. Each is answered by the values that are read.

#include "estimators/estimator.hpp"
#include "estimators/hosts/fmu/model_description.hpp"

namespace cellbench::estimators {

std::unique_ptr<Estimator> make_fmu_estimator(const EstimatorSetup& setup, const EstimatorOptions& options);

/// What it takes to set or get one variable.
struct FmuPort {
    std::uint32_t reference;
    FmiType type;
    FmiRole role;
    std::size_t count;
};

}  // namespace cellbench::estimators
