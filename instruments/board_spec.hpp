#pragma once

#include <vector>

#include "core/config/yaml.hpp"
#include "instruments/capabilities.hpp"

namespace cellbench::instruments {

/// What a bench file says of the BMS board that its cell emulators feed.
struct BoardSpec {
    double max_voltage_v = unbounded;  // of one cell; once read, it is within every unit's rating
    double max_current_a = 0.25;       // of one cell, either way
    bool may_be_reversed = false;
    Duration boot_time{};                    // from when the cells come on to the start of a run
    std::vector<double> simulated_load_ohm;  // across each cell of simulated units; empty for none
};

/// `node` may be null. `units` are the ratings that every wired unit has.
BoardSpec read_board(const Node* node, const Ratings& units, std::size_t series);

}  // namespace cellbench::instruments
