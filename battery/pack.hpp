#pragma once

// A pack of parallel groups in series.
//
// Over a short step each cell looks like a source behind a resistance, V = E + R I, in which R
// includes what the step's own current does to SOC, RC pairs and hysteresis. Parallel cells share V,
// so a group is again one such source, and so is the string. That gives the pack's current for any
// setpoint, and from it every cell's, in closed form and in time linear in the number of cells.
// E and R are taken around a trial current and taken again until it stops moving (Newton's method).
// The step is implicit, and so stable however stiff the pack; currents add up and charge is
// conserved to rounding. A bleed resistor lies across a group, and leaves it such a source.

#include <optional>
#include <span>

#include "battery/pack_spec.hpp"
#include "core/setpoint.hpp"

namespace cellbench::battery {

class Pack {
public:
    explicit Pack(const PackSpec& spec);
    ~Pack();

    /// Drives the pack for a time. With a time of 0 it finds the currents just after a change.
    void advance(const Setpoint& drive, double duration_s);
    void set_ambient(double ambient_degc);
    /// Moves the source's leads to one series position, or back to the ends of the pack. The pack's current
    /// and voltage are then those between the leads.
    void connect(std::optional<std::size_t> position);

    /// Puts a resistance across a cell, inside its can.
    void short_out(std::size_t cell, double ohm);

    /// Raises the temperature of a cell and of the air around it.
    void warm(std::size_t cell, double kelvin);
    /// For each series position, the share of the time that its bleed resistor is on.
    void set_bleed(std::span<const double> duties);
    /// For each series position, a current that something else takes from it.
    void set_drain(std::span<const double> amps);

    const Cell& cell() const;
    PackShape shape() const;
    double current_a() const;
    double voltage_v() const;
    double voltage_at_source_v() const;                     // with the drop in the leads
    double position_voltage_v(std::size_t position) const;  // at the far end of its sense wires
    double cell_current_a(std::size_t cell) const;
    double cell_temperature_degc(std::size_t cell) const;
    CellTruth truth(std::size_t cell) const;
    void truth_of_all(std::span<CellTruth> cells) const;
    /// The most current, as a positive number, that the pack could take or give for so long with every cell
    /// inside its ratings.
    double most_current_a(bool charges, double duration_s) const;

private:
    struct Circuit;  // hidden, since Eigen is slow to compile
    std::unique_ptr<Circuit> circuit_;
};

}  // namespace cellbench::battery
