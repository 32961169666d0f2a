#pragma once

#include "core/sample.hpp"

namespace cellbench::bench {

/// The newest voltage of one series position, and how much of it the cell's model puts down to the current.
struct LastVoltage {
    double voltage_v = missing;
    double least_ohmic_v = 0;  // both with the sign of the current
    double most_ohmic_v = 0;
    double polarization_v = 0;
    double margin_v = 0;   // for the meter, and for a cell that had not rested before the run
    double charge_ah = 0;  // into the pack by then
};

}  // namespace cellbench::bench
