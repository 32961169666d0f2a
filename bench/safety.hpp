#pragma once

#include <optional>
#include <string>

#include "battery/limits.hpp"

namespace cellbench {

/// Why the run must end at this sample: a reading past a limit, or one that is missing.
std::optional<std::string> find_trip(const Limits& limits, const Sample& sample);

}  // namespace cellbench
