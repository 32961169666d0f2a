#include "core/setpoint.hpp"

#include <algorithm>
#include <cmath>

namespace cellbench {
namespace {

double current_for_power(double power_w, double source_v, double resistance_ohm) {
    if (source_v <= 0) return 0;
    const double discriminant = source_v * source_v + 4 * resistance_ohm * power_w;
    if (discriminant < 0) return -source_v / (2 * resistance_ohm);  // the most that the pack can give
    return 2 * power_w / (source_v + std::sqrt(discriminant));
}

}  // namespace

double current_for(const Setpoint& setpoint, double source_v, double resistance_ohm) {
    const auto current_at = [&](double voltage_v) { return (voltage_v - source_v) / resistance_ohm; };
    double current_a = setpoint.level;
    switch (setpoint.control) {
        case Control::current: break;
        case Control::voltage: current_a = current_at(setpoint.level); break;
        case Control::power: current_a = current_for_power(setpoint.level, source_v, resistance_ohm); break;
        case Control::resistance: current_a = -source_v / (resistance_ohm + setpoint.level); break;
    }
    current_a = std::clamp(current_a, setpoint.current_a.low, setpoint.current_a.high);
    return std::clamp(current_a, std::min(0.0, current_at(setpoint.voltage_v.low)),
                      std::max(0.0, current_at(setpoint.voltage_v.high)));
}

}  // namespace cellbench
