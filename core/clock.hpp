#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>

namespace cellbench {

/// Times are whole nanoseconds, so that ticks and step ends never drift or miss each other.
using Duration = std::chrono::nanoseconds;

constexpr Duration never = Duration::max();

constexpr double to_seconds(Duration duration) {
    return static_cast<double>(duration.count()) / 1e9;
}

inline Duration to_duration(double seconds) {
    return Duration(std::llround(seconds * 1e9));
}

/// Seconds since 1970. Unlike a Clock, it goes on through a restart of the computer.
inline double wall_time_s() {
    return to_seconds(std::chrono::system_clock::now().time_since_epoch());
}

class Clock {
public:
    virtual ~Clock() = default;

    /// The time since this clock was made.
    virtual Duration now() const = 0;
    virtual void sleep_until(Duration time) = 0;

    /// Virtual time has one thread, and nothing happens in it but by that thread's hand.
    virtual bool is_virtual() const = 0;

    /// Whether a sleep takes real time, and so must be cut into slices to stay responsive.
    virtual bool sleeps() const { return !is_virtual(); }

    void sleep_for(Duration duration) { sleep_until(now() + duration); }
};

/// Moves only when someone waits, and then at once.
class VirtualClock final : public Clock {
public:
    Duration now() const override { return now_; }
    void sleep_until(Duration time) override { now_ = std::max(now_, time); }
    bool is_virtual() const override { return true; }

private:
    Duration now_{};
};

class RealClock final : public Clock {
public:
    /// The thread that makes it is woken as punctually as the system can.
    RealClock();

    Duration now() const override;
    void sleep_until(Duration time) override;
    bool is_virtual() const override { return false; }

private:
    std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

}  // namespace cellbench
