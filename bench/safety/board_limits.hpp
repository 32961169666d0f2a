#pragma once

// Whether a scenario fits a bench of emulated cells. No cell can be harmed there, but the board can.

#include "instruments/bench_file.hpp"
#include "scenarios/scenario.hpp"

namespace cellbench::bench {

/// Throws InputError for whatever the units cannot do, or the bench keeps from the board.
void fit_to_board(scenarios::Scenario& scenario, const instruments::Bench& bench, bool is_simulated);

/// Throws InputError if the bench's cells are emulated. `what` names the work, as in "a calibration".
void require_real_cells(const instruments::Bench& bench, std::string_view what);

}  // namespace cellbench::bench
