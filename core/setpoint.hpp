#pragma once

#include "core/range.hpp"

namespace cellbench {

enum class Control { current, voltage, power, resistance };

/// What a source is asked to do to the pack.
struct Setpoint {
    Control control = Control::current;
    double level = 0;  // A or W, positive to charge; V; or the ohms of a load
    Range voltage_v;   // at either end the current is cut back, at most to zero
    Range current_a;

    bool operator==(const Setpoint&) const = default;
};

/// The current that flows when `setpoint` drives a pack that behaves as V = source_v + resistance_ohm * I.
double current_for(const Setpoint& setpoint, double source_v, double resistance_ohm);

}  // namespace cellbench
