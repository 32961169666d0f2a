#pragma once

// A pack of parallel groups in series.
//
// Over a short step each cell looks like a source behind a resistance, V = E + R I, in which R
// includes what the step's own current does to SOC, RC pairs and hysteresis. Parallel cells share V,
// so a group is again one such source, and so is the string. That gives the pack's current for any
// setpoint, and from it every cell's, in closed form and in time linear in the number of cells.
// E and R are taken around a trial current and taken again until it stops moving (Newton's method).
// The step is implicit, and so stable however stiff the pack; currents add up and charge is
// conserved to rounding.

#include <span>
#include <vector>

#include "battery/cell_model.hpp"
#include "core/setpoint.hpp"

namespace cellbench {

/// One cell of a pack at the start of a run.
struct CellStart {
    CellTraits traits;
    double soc = 0.5;
    double temperature_degc = room_temperature_degc;
    double ambient_degc = room_temperature_degc;
    double hysteresis = 0;  // -1 after a discharge, 1 after a charge
};

struct PackSpec {
    std::shared_ptr<const Cell> cell;
    PackShape shape;
    std::vector<CellStart> cells;

    double capacity_ah(std::size_t index) const {
        return cell->capacity_ah * cells[index].traits.capacity_scale;
    }
    double one_c_a() const { return cell->nominal_capacity_ah * static_cast<double>(shape.parallel); }
};

class Pack {
public:
    explicit Pack(const PackSpec& spec);

    /// Drives the pack for a time. With a time of 0 it finds the currents just after a change.
    void advance(const Setpoint& drive, double duration_s);
    void set_ambient(double ambient_degc);

    /// Puts a resistance across a cell, inside its can.
    void short_out(std::size_t cell, double ohm) { members_[cell].short_s = 1 / ohm; }

    /// Raises the temperature of a cell and of the air around it.
    void warm(std::size_t cell, double kelvin);

    PackShape shape() const { return shape_; }
    double current_a() const { return current_a_; }
    double voltage_v() const { return voltage_v_; }
    double position_voltage_v(std::size_t position) const { return groups_[position].voltage_v; }
    double cell_current_a(std::size_t cell) const { return members_[cell].current_a; }
    double cell_temperature_degc(std::size_t cell) const { return members_[cell].state.temperature_degc; }
    CellTruth truth(std::size_t cell) const;

private:
    struct Member {
        CellState state;
        CellTraits traits;
        double ambient_degc = 0;
        double short_s = 0;
        double current_a = 0;  // at its terminals
        double inner_a = 0;    // less what a short takes
        double trial_a = 0;
        double source_v = 0;
        double conductance_s = 0;
        double open_circuit_v = 0;
    };

    struct Group {
        double source_v = 0;
        double resistance_ohm = 0;
        double voltage_v = 0;
    };

    std::span<Member> members_of(std::size_t position);
    void step(const Setpoint& drive, double duration_s);
    void linearise(double duration_s);
    double solve(const Setpoint& drive);

    CellModel model_;
    PackShape shape_;
    std::vector<Member> members_;
    std::vector<Group> groups_;
    double current_a_ = 0;
    double voltage_v_ = 0;
};

}  // namespace cellbench
