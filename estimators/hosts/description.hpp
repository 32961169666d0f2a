#pragma once

#include <nlohmann/json_fwd.hpp>

#include "estimators/estimator.hpp"

namespace cellbench::estimators {

/// The first line of the protocol, without its state. This is all that a plugin or a process is told.
/// `options` may be null.
nlohmann::json describe_pack(const EstimatorSetup& setup, double period_s, const Node* options);

std::string to_line(const nlohmann::json& value);

/// Converts YAML to JSON. Unquoted numbers and booleans keep their type, and other scalars become strings.
nlohmann::json to_json(const Node& node);

}  // namespace cellbench::estimators
