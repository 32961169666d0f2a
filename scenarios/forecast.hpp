#pragma once

#include <map>
#include <span>

#include "scenarios/scenario.hpp"

namespace cellbench::scenarios {

/// How long each step took the last time that it ran, in seconds.
using StepTimes = std::map<const Step*, double>;

/// Estimates how long steps will take, by following the pack's SOC through them. Ask in the order in which
/// they run. A time is infinite if nothing bounds it.
class Forecast {
public:
    Forecast(const Scenario& scenario, const StepTimes& seen, double soc)
        : pack_(scenario.pack), seen_(seen), soc_(is_missing(soc) ? 0.5 : soc) {}

    /// What is left of a step that has already run for `elapsed_s`.
    double of_action(const Step& step, double elapsed_s = 0, const Flow& flow = {});
    double of_steps(std::span<const Step> steps);
    /// The passes of a repeat that follow those that are `done`. One that a stop may end counts in full.
    double of_passes(const Repeat& repeat, std::int64_t done);

private:
    double pack_voltage_v() const;
    double mean_current_a(const Action& action) const;
    double time_to(const Stop& stop, const Action& action, const Flow& flow) const;

    const battery::PackSpec& pack_;
    const StepTimes& seen_;
    double soc_;
    int depth_ = 0;
};

}  // namespace cellbench::scenarios
