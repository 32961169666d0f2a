#pragma once

#include <cstdint>

#include "core/yaml.hpp"

namespace cellbench {

/// All that makes one run, as it would be typed.
struct Invocation {
    std::string scenario;
    std::vector<std::string> overrides;
    std::string dut;
    std::string bench;
    bool is_simulated = false;

    /// The scenario's YAML, with the changes made.
    Node open() const;

    std::string command(std::uint64_t seed) const;
};

bool has_dut(const Node& scenario);

/// The stand-in keeps the first guess, model and facts of the estimator that it replaces, since those
/// are the test's conditions.
void replace_dut(Node& scenario, const std::string& choice);

}  // namespace cellbench
