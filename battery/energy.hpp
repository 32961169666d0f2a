#pragma once

#include <span>

#include "battery/cell.hpp"
#include "core/sample.hpp"

namespace cellbench::battery {

/// What a slow discharge would give before the first series position is empty: the integral of each cell's
/// open-circuit voltage, on the discharge branch of its hysteresis, over the charge that it gives.
double energy_left_wh(const Cell& cell, PackShape shape, std::span<const CellTruth> cells);

}  // namespace cellbench::battery
