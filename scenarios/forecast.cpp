#include "scenarios/forecast.hpp"

#include <algorithm>
#include <cmath>

namespace cellbench::scenarios {

double Forecast::pack_voltage_v() const {
    return pack_.cell->ocv.at(0.5, room_temperature_degc).value * static_cast<double>(pack_.shape.series);
}

double Forecast::mean_current_a(const Action& action) const {
    if (action.control == Control::voltage) return 0;
    double level = action.level;
    if (action.profile) {
        double total_s = 0;
        level = 0;
        for (const Segment& segment : *action.profile) {
            level += segment.level * to_seconds(segment.duration);
            total_s += to_seconds(segment.duration);
        }
        level /= total_s;
    }
    return current_for({action.control, level}, pack_voltage_v(), 1e-9);
}

/// Missing for a stop that the count of charge cannot foretell.
double Forecast::time_to(const Stop& stop, const Action& action, const Flow& flow) const {
    const double current_a = mean_current_a(action);
    if (current_a == 0) return missing;
    const auto parallel = static_cast<double>(pack_.shape.parallel);
    const double capacity_ah = pack_.capacity_ah(0) * parallel;
    const double degc = pack_.cells.front().ambient_degc;
    double left_ah = missing;
    if (stop.signal == Stop::Signal::charge) left_ah = stop.threshold - std::abs(flow.charge_ah);
    if (stop.signal == Stop::Signal::energy)
        left_ah = (stop.threshold - std::abs(flow.energy_wh)) / pack_voltage_v();
    if (stop.signal == Stop::Signal::soc || stop.signal == Stop::Signal::voltage) {
        if ((stop.direction == Stop::Direction::rising) != (current_a > 0)) return unbounded;
        const double cells = stop.scope == Stop::Scope::pack ? static_cast<double>(pack_.shape.series) : 1;
        const double ocv_v =
            stop.threshold / cells - pack_.cell->r0_ohm.at(soc_, degc) * current_a / parallel;
        const double end_soc =
            stop.signal == Stop::Signal::soc ? stop.threshold : pack_.cell->ocv.soc_at(ocv_v, degc);
        left_ah = (end_soc - soc_) * (current_a > 0 ? capacity_ah : -capacity_ah);
    }
    return std::max(left_ah, 0.0) * seconds_per_hour / std::abs(current_a);
}

double Forecast::of_action(const Step& step, double elapsed_s, const Flow& flow) {
    constexpr double usual_wait_s = 1800;  // for a taper, a temperature or a slope
    const auto& action = std::get<Action>(step.body);
    double left_s = missing;
    for (const Stop& stop : action.stops) left_s = std::fmin(left_s, time_to(stop, action, flow));
    const bool waits = is_missing(left_s) && (!action.stops.empty() || action.soak_degc);
    if (waits) {
        const auto seen = seen_.find(&step);
        left_s = (seen != seen_.end() ? seen->second : usual_wait_s) - elapsed_s;
    }
    left_s =
        std::max(std::fmin(left_s, to_seconds(action.duration.value_or(action.time_cap)) - elapsed_s), 0.0);

    const double capacity_ah = pack_.capacity_ah(0) * static_cast<double>(pack_.shape.parallel);
    soc_ = std::clamp(soc_ + mean_current_a(action) * left_s / (seconds_per_hour * capacity_ah), 0.0, 1.0);
    if (action.control == Control::voltage && !action.profile)
        soc_ = pack_.cell->ocv.soc_at(action.level / static_cast<double>(pack_.shape.series),
                                      room_temperature_degc);
    return left_s;
}

double Forecast::of_steps(std::span<const Step> steps) {
    double total_s = 0;
    for (const Step& step : steps) {
        if (std::holds_alternative<Action>(step.body)) total_s += of_action(step);
        if (const auto* repeat = std::get_if<Repeat>(&step.body))
            total_s +=
                std::min(of_passes(*repeat, 0), repeat->duration ? to_seconds(*repeat->duration) : unbounded);
    }
    return total_s;
}

/// The first pass starts wherever the pack is, and the second stands for all others.
double Forecast::of_passes(const Repeat& repeat, std::int64_t done) {
    constexpr int deepest_walked_twice = 4;
    if (!repeat.count) return unbounded;
    const std::int64_t passes = *repeat.count - done;
    if (passes <= 0) return 0;
    ++depth_;
    const double first_s = of_steps(repeat.steps);
    const double later_s = passes == 1 || depth_ > deepest_walked_twice ? first_s : of_steps(repeat.steps);
    --depth_;
    return passes == 1 ? first_s : first_s + later_s * static_cast<double>(passes - 1);
}

}  // namespace cellbench::scenarios
