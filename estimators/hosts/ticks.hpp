#pragma once

#include <cstdint>

#include "core/clock.hpp"
#include "core/config/fields.hpp"
#include "core/sample.hpp"

namespace cellbench::estimators {

/// The calls of a firmware that one sample leads to. It is plain data, so that it can go to another process.
struct Ticks {
    std::size_t count = 1;  // 0 if samples come faster than ticks, and none falls before this one
    double origin_s = 0;    // of the grid, in the device's time
    Duration first{};       // from the origin
    Duration period{};
    double first_current_a = missing;  // only the first tick can reach back into an earlier sample
    double later_current_a = missing;

    double time_s(std::size_t tick) const {
        return origin_s + to_seconds(first + static_cast<std::int64_t>(tick) * period);
    }
    double current_a(std::size_t tick) const { return tick == 0 ? first_current_a : later_current_a; }
};

/// Lays a firmware's ticks on an even grid from the first sample. A tick's current is the mean since the tick
/// before, so current times period adds up to the charge of the samples, whatever their own periods.
class Ticker {
public:
    /// With a period of 0, each sample is one call.
    explicit Ticker(Duration period) : period_(period) {}

    Ticks next(const Sample& sample);

    /// The grid moves with a leap of the clock, so that no tick falls within it.
    void sleep(double length_s) { origin_s_ += length_s; }

private:
    void add_current(double current_a, Duration until);

    Duration period_;
    double origin_s_ = missing;
    Duration last_tick_{};
    Duration counted_until_{};
    double charge_as_ = 0;   // since the last tick
    double measured_s_ = 0;  // of that time, the part that had a reading
};

/// The keys that plugins, processes and FMUs share.
struct CallTiming {
    explicit CallTiming(const Fields& fields);

    Duration timeout;
    Duration startup_timeout;  // never the shorter
    Duration tick;             // 0 if it is called once for each sample

    double period_s(double sample_period_s) const {
        return tick > Duration{} ? to_seconds(tick) : sample_period_s;
    }
};

}  // namespace cellbench::estimators
