#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/error.hpp"
#include "core/sample.hpp"
#include "core/signals.hpp"

namespace cellbench::scenarios {

/// A condition that ends a step or a repeat.
struct Stop {
    enum class Signal {
        voltage,
        current,
        soc,
        temperature,
        charge,
        energy,
        pass_capacity,
        pass_capacity_share,
        voltage_slope,
        output
    };
    enum class Scope { pack, any_cell, every_cell };
    enum class Direction { unstated, rising, falling };

    Signal signal = Signal::voltage;
    Scope scope = Scope::pack;
    Direction direction = Direction::unstated;
    double threshold = 0;
    std::string text;
    // For a stop on an output of a device.
    std::string device;
    const SignalInfo* output = nullptr;
    Range output_range;
};

/// What the stops belong to, which decides what they mean and whether they can ever fire.
enum class Activity { charge, discharge, rest, hold, mixed };

struct StopOwner {
    Activity activity = Activity::mixed;
    bool has_fixed_current = false;
    bool is_repeat = false;
    bool has_duration = false;
};

/// What has flowed since a step or a repeat began.
struct Flow {
    double charge_ah = 0;
    double energy_wh = 0;
    double discharged_ah = 0;

    void add(const Sample& sample, double interval_s);
};

/// Reads stops joined by "or until", such as "any cell > 3.6 V or until 1.2 Ah", and appends them.
void parse_stops(std::string_view text, double one_c_a, const Location& location, std::vector<Stop>& stops);

/// Gives every stop its direction, and refuses those that could never fire.
void settle_stops(std::vector<Stop>& stops, const StopOwner& owner, const Location& location);

/// The first stop that holds, or null. Stops on capacity and on dV/dt are judged apart.
const Stop* first_holding(std::span<const Stop> stops, const Sample& sample, std::span<const CellTruth> truth,
                          const Flow& flow, const DeviceOutputs* obeyed = nullptr);

}  // namespace cellbench::scenarios
