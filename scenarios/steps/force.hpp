#pragma once

// A step's `force`: readings that take the place of the pack's own, as a cell emulator would give them.

#include <optional>
#include <string>
#include <vector>

#include "battery/pack_spec.hpp"
#include "core/config/draws.hpp"

namespace cellbench::scenarios {

struct Force {
    enum class Kind { voltage, temperature, current, wire };

    Kind kind = Kind::voltage;
    std::optional<std::size_t> position;  // from 0; empty for all
    double from = 0;                      // it moves in a straight line over the step's time
    double to = 0;
    WireFault fault = WireFault::none;

    /// As in "cell 2 forced to 4.3 V".
    std::string text() const;
};

/// Reads one entry or a list. Where two speak of one reading, the later holds.
std::vector<Force> read_forces(const Node& node, const battery::PackSpec& pack, Draws& draws);

}  // namespace cellbench::scenarios
