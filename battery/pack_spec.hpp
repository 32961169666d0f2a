#pragma once

#include <vector>

#include "battery/cell_model.hpp"

namespace cellbench::battery {

/// One cell of a pack at the start of a run.
struct CellStart {
    CellTraits traits;
    double soc = 0.5;
    double temperature_degc = room_temperature_degc;
    double ambient_degc = room_temperature_degc;
    double hysteresis = 0;      // -1 after a discharge, 1 after a charge
    double polarization_v = 0;  // across the last RC pair, for a cell that has not rested
};

/// The resistor that a BMS can switch across each series position.
struct Bleed {
    double resistance_ohm = unbounded;
    double wire_ohm = 0;    // of each sense wire, which carries the bleed current too
    double heat_share = 1;  // of the resistor's heat, that reaches the cells

    bool is_fitted() const { return resistance_ohm != unbounded; }
    /// The mean current for each volt, when it is on for this share of the time.
    double conductance_s(double duty) const { return duty / (resistance_ohm + 2 * wire_ohm); }
};

struct PackSpec {
    std::shared_ptr<const Cell> cell;
    PackShape shape;
    std::vector<CellStart> cells;
    double lead_ohm = 0;  // between the source and the pack
    Bleed bleed;

    double capacity_ah(std::size_t index) const {
        return cell->capacity_ah * cells[index].traits.capacity_scale;
    }
    double one_c_a() const { return cell->nominal_capacity_ah * static_cast<double>(shape.parallel); }
};

}  // namespace cellbench::battery
