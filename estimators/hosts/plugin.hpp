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

struct PluginOutput {
    std::string_view name;
    double CellEstimate::* field;
};

/// The members of cellbench_estimate, in order. An update is answered by a count, and so many of each.
constexpr std::array<PluginOutput, 4> plugin_outputs{{{"soc", &CellEstimate::soc},
                                                      {"soc_sigma", &CellEstimate::soc_sigma},
                                                      {"capacity_ah", &CellEstimate::capacity_ah},
                                                      {"resistance_ohm", &CellEstimate::resistance_ohm}}};

}  // namespace cellbench::estimators
