#pragma once

#include <array>
#include <optional>
#include <vector>

#include "core/accuracy.hpp"
#include "core/clock.hpp"
#include "core/range.hpp"

namespace cellbench::instruments {

enum class Role { source, meter, chamber, interlock, cell_emulator };

/// The ways in which a source can be set. The first three are constant currents.
enum class Mode { rest, charge, discharge, hold, power, resistance };
constexpr std::size_t mode_count = 6;

/// A source's voltage range, and the most current that it gives on that range.
struct VoltageRange {
    double nominal_v = 0;
    double up_to_v = 0;
    double current_a = unbounded;
};

struct Ratings {
    Range voltage_v;
    Range current_a;
    double power_w = unbounded;
    double least_current_a = 0;
    std::vector<VoltageRange> ranges;     // by rising voltage; a run stays on one of them
    double relay_life_scans = unbounded;  // of a scanner

    /// The lowest range that reaches `top_v`, or else the highest. Null if none is stated.
    const VoltageRange* range_for(double top_v) const {
        for (const VoltageRange& range : ranges) {
            if (top_v <= range.up_to_v + 1e-9 || &range == &ranges.back()) return &range;
        }
        return nullptr;
    }

    /// The currents that it can give in a run whose voltage may reach `top_v`.
    Range currents_up_to(double top_v) const {
        const VoltageRange* range = range_for(top_v);
        return range ? current_a.intersection({-range->current_a, range->current_a}) : current_a;
    }
};

struct StatedAccuracy {
    Accuracy of_reading;
    double of_rating = 0;

    Accuracy rated_for(Range rating) const {
        const double full_scale = std::max(rating.high, -rating.low);
        return {of_reading.share, of_reading.offset + (of_rating > 0 ? of_rating * full_scale : 0)};
    }
};

struct Timing {
    Duration read{};               // for one reading
    Duration channel{};            // more, for each channel of a meter
    Duration set{};                // to change a setpoint
    Duration settle{};             // until readings show a new setpoint
    Duration update{};             // between new values, for a device that sends them unasked
    Duration optional_autozero{};  // the part of `channel` that a meter may drop if time is short
};

/// What an instrument can do, as its driver's profile states it.
struct Capabilities {
    Ratings ratings;
    StatedAccuracy voltage;
    StatedAccuracy current;
    StatedAccuracy temperature;
    std::optional<double>
        rest_current_a;  // the most that flows in its rest mode, if that is less than its offset
    Timing timing;

    std::array<bool, mode_count> modes{};
    bool reads_when_off = true;
    bool has_watchdog = false;   // it switches off once it has heard nothing for Protection::watchdog
    bool bounds_voltage = true;  // it cuts a current back at a voltage, as a supply does and a load does not
    bool bounds_high_voltage_only = false;  // and sinks whatever it takes to get the pack below that bound

    std::vector<Range> channels;
    bool measures_current = false;  // without a shunt
    bool measures_temperature = false;
    bool autozeroes = true;

    bool bounds_voltage_when(bool charges) const {
        return bounds_voltage || (charges && bounds_high_voltage_only);
    }
    bool has(Mode mode) const { return modes.at(static_cast<std::size_t>(mode)); }
    Accuracy voltage_accuracy() const { return voltage.rated_for(ratings.voltage_v); }
    Accuracy current_accuracy() const { return current.rated_for(ratings.current_a); }
    double rest_error_a() const { return rest_current_a.value_or(current_accuracy().offset); }
};

}  // namespace cellbench::instruments
