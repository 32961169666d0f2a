#pragma once

// A scenario's `protection` key names one test of the dut's claims, and stands for its steps and checks. See
// docs/protection.md.

#include "core/config/yaml.hpp"
#include "core/error.hpp"

namespace cellbench::bench::protection {

/// The device does not claim what the test is about, or cannot be given its conditions.
class NotClaimed : public InputError {
public:
    using InputError::InputError;
};

/// The same, for this series position alone.
class NotAtPosition : public NotClaimed {
public:
    using NotClaimed::NotClaimed;
};

/// The number of cells in series that the scenario's test has. It must still have its `protection` key.
std::size_t series_under_test(Node scenario);

/// Replaces the key by all that the test needs and the scenario does not have. `bench` is empty if there is
/// none.
void expand(Node& scenario, std::string_view bench);

}  // namespace cellbench::bench::protection
