#pragma once

#include <limits>

namespace cellbench {

constexpr double unbounded = std::numeric_limits<double>::infinity();

/// A closed interval. NaN lies in none.
struct Range {
    double low = -unbounded;
    double high = unbounded;

    constexpr bool contains(double value) const { return value >= low && value <= high; }
    /// Also true a rounding error outside: 3.6 V + 50 mV is not quite the double 3.65.
    constexpr bool nearly_contains(double value) const { return widened(1e-9).contains(value); }
    constexpr Range scaled(double factor) const { return {low * factor, high * factor}; }
    constexpr Range widened(double margin) const { return {low - margin, high + margin}; }
    constexpr Range intersection(const Range& other) const {
        return {low > other.low ? low : other.low, high < other.high ? high : other.high};
    }
    bool operator==(const Range&) const = default;
};

// Bounds for input. They are finite so that no product of inputs overflows.
constexpr Range any_value{-1e12, 1e12};
constexpr Range not_negative{0, 1e12};
constexpr Range positive{1e-12, 1e12};
constexpr Range zero_to_one{0, 1};
constexpr Range plausible_degc{-100, 300};

}  // namespace cellbench
