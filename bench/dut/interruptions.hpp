#pragma once

#include "estimators/estimator.hpp"
#include "scenarios/scenario.hpp"

namespace cellbench::bench {

/// The power cycles, brown-outs and sleeps that a scenario still has in store for one estimator.
class Interruptions {
public:
    Interruptions() = default;
    explicit Interruptions(const scenarios::Scenario& scenario);

    /// These come on either side of the estimator's update. The time is the scenario's.
    void before_sample(double time_s, estimators::Estimator& estimator);
    void after_sample(double time_s, estimators::Estimator& estimator);

private:
    struct PowerLoss {
        double at_s;
        bool is_brown_out = false;
        bool has_saved = false;
    };

    std::vector<PowerLoss> power_losses_;  // by time
    std::vector<scenarios::ClockSkip> sleeps_;
};

}  // namespace cellbench::bench
