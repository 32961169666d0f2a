#include "estimators/hosts/ticks.hpp"

#include <algorithm>
#include <utility>

namespace cellbench::estimators {
namespace {

/// After a leap of weeks, a sample's time is no longer exact to the nanosecond.
constexpr Duration time_rounding = std::chrono::microseconds(1);

}  // namespace

void Ticker::add_current(double current_a, Duration until) {
    if (until <= counted_until_ + time_rounding) return;
    const double length_s = to_seconds(until - std::exchange(counted_until_, until));
    if (is_missing(current_a)) return;
    charge_as_ += current_a * length_s;
    measured_s_ += length_s;
}

Ticks Ticker::next(const Sample& sample) {
    Ticks ticks{.origin_s = sample.time_s,
                .period = period_,
                .first_current_a = sample.current_a,
                .later_current_a = sample.current_a};
    if (period_ == Duration{}) return ticks;
    if (is_missing(origin_s_)) {
        origin_s_ = sample.time_s;
        return ticks;
    }
    const Duration now = to_duration(sample.time_s - origin_s_);
    const std::int64_t count = std::max<std::int64_t>((now + time_rounding - last_tick_) / period_, 0);
    ticks.count = static_cast<std::size_t>(count);
    ticks.origin_s = origin_s_;
    ticks.first = last_tick_ + period_;
    if (count > 0) {
        if (measured_s_ > 0 && !is_missing(sample.current_a)) {
            add_current(sample.current_a, ticks.first);
            ticks.first_current_a = charge_as_ / measured_s_;
        }
        counted_until_ = last_tick_ += count * period_;
        charge_as_ = measured_s_ = 0;
    }
    add_current(sample.current_a, now);
    return ticks;
}

CallTiming::CallTiming(const Fields& fields) {
    const auto read = [&](std::string_view key, double fallback_s) {
        return to_duration(fields.quantity_or(key, Dimension::time, {0.001, 3600}, fallback_s));
    };
    timeout = read("timeout", 2);
    startup_timeout = std::max(timeout, read("startup_timeout", 15));
    tick = read("tick", 0);
}

}  // namespace cellbench::estimators
