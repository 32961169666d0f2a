#pragma once

// The readers of a scenario file's sections.

#include "scenarios/scenario.hpp"

namespace cellbench {

std::shared_ptr<const Cell> load_cell(const Node& reference, Reading& reading);
PackSpec read_pack(const Node& node, Reading& reading, PackClaims& claims);

/// `node` may be null.
SensorSpecs read_sensors(const Node* node, const PackSpec& pack, Draws& draws);

std::vector<PlannedFault> read_faults(const Node& list, const PackSpec& pack, Draws& draws);

/// Checks refer to the scenario's pack, steps and estimators, which must have been read.
std::vector<Check> read_checks(const Node& list, const Scenario& scenario, Draws& draws);

}  // namespace cellbench
