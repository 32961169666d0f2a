#pragma once

#include <filesystem>
#include <string>

#include "bench/stress/plan.hpp"
#include "core/config/yaml.hpp"

namespace cellbench::bench::stress {

/// The plan as a scenario, with the default cell and a stand-in for the device.
std::string scenario_text(const Plan& plan, double noise_c);

/// Whether the file is empty, or holds such a scenario.
bool is_generated(const std::filesystem::path& file);

/// The text of a file in `folder` that holds the scenario. Its paths still lead to the same files.
std::string file_text(Node scenario, const std::filesystem::path& folder);

}  // namespace cellbench::bench::stress
