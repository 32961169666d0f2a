#pragma once

#include <span>

#include "instruments/instrument.hpp"

namespace cellbench::instruments {

struct OutputReading {
    double voltage_v = missing;
    double current_a = missing;  // positive if the board draws it
};

/// A unit of isolated supplies, each of which stands for one cell to a BMS board. It is safe with every
/// output off and no fault. Outputs count from 0, in the order in which the bench file wires them.
class CellEmulator : public Actuator {
public:
    using Actuator::Actuator;

    std::string_view hazard() const final { return "THE EMULATED CELLS OF {} MAY STILL BE ON"; }

    /// Limits every output, and reads that back.
    virtual void protect(double max_voltage_v, double max_current_a) = 0;

    /// Sets one voltage for each output. If any is outside the ratings or the limit, it sends none.
    virtual void write(std::span<const double> voltages_v) = 0;

    /// Confirms the voltages that were written, and then switches all outputs on together.
    virtual void switch_on() = 0;

    /// Returns once the unit has confirmed it.
    virtual void set_fault(std::size_t output, WireFault fault) = 0;

    virtual void measure(std::span<OutputReading> readings) = 0;

    /// Throws if it has an alarm, or an output is off, in its current limit, or not set as it was told.
    virtual void check_health() = 0;
};

}  // namespace cellbench::instruments
