#pragma once

#include <vector>

#include "core/random.hpp"
#include "scenarios/sensor_spec.hpp"

namespace cellbench::bench {

/// One sensor. A reading is delayed, scaled, offset, made noisy and rounded, in that order; then it
/// may stick or be lost.
class Sensor {
public:
    /// A current holds over the interval before its sample; other signals run straight between samples.
    enum class Between { held, straight };

    Sensor(scenarios::SensorSpec spec, Between between, std::uint64_t seed, std::string_view name,
           std::size_t channel);

    /// Its faults are timed by the scenario, which has stood still for `paused_s`.
    double read(double time_s, double value, double paused_s = 0);

private:
    struct Point {
        double time_s;
        double value;
    };

    double delayed(double time_s, double value);

    scenarios::SensorSpec spec_;
    Between between_;
    Random noise_;
    Random dropouts_;
    std::vector<Point> history_;
    double start_s_ = missing;
    double last_output_ = missing;
};

/// Turns the bench's readings into what estimators get.
class Sensors {
public:
    Sensors(const scenarios::SensorSpecs& specs, PackShape shape, std::uint64_t seed);

    /// Valid until the next call. It has no cell currents, and one temperature for each series position.
    const Sample& read(const Sample& bench, double paused_s = 0);

private:
    PackShape shape_;
    Sensor current_;
    Sensor voltage_;
    std::vector<Sensor> cell_voltage_;
    std::vector<Sensor> temperature_;
    std::vector<scenarios::ClockSkip> clock_skips_;
    Sample seen_;
};

}  // namespace cellbench::bench
