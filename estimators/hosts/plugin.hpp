#pragma once

// A user's estimator as a shared library; see docs/devices.md.

#include <array>

#include "estimators/estimator.hpp"

namespace cellbench::estimators {

std::unique_ptr<Estimator> make_plugin_estimator(const EstimatorSetup& setup,
                                                 const EstimatorOptions& options);

/// What a message to the plugin's process begins with. The last three are answered by whether there is new
/// memory to restore, and then that memory.
enum class PluginRequest : char {
    start,   // the timeout, the pack as JSON, and the memory to restore
    update,  // Ticks, the pack's voltage, then a voltage and a temperature for each series position
    power_cycle,
    periodic_save,
    brown_out,
};

struct PluginEstimate {
    std::string_view name;
    double CellEstimate::* field;
};

/// The first members of cellbench_estimate, in order. An update is answered by a count, so many of each of
/// these, one of each of `plugin_outputs`, and the balancing of each series position.
constexpr std::array<PluginEstimate, 4> plugin_estimates{{{"soc", &CellEstimate::soc},
                                                          {"soc_sigma", &CellEstimate::soc_sigma},
                                                          {"capacity_ah", &CellEstimate::capacity_ah},
                                                          {"resistance_ohm", &CellEstimate::resistance_ohm}}};

inline constexpr std::array plugin_outputs{&DeviceOutputs::charge_allowed, &DeviceOutputs::discharge_allowed,
                                           &DeviceOutputs::charge_limit_a, &DeviceOutputs::discharge_limit_a,
                                           &DeviceOutputs::charge_limit_v, &DeviceOutputs::energy_wh};

}  // namespace cellbench::estimators
