#pragma once

#include <array>
#include <cstddef>

#include "core/sample.hpp"

namespace cellbench::scenarios {

/// The slope of a voltage, from a straight line through a moving window. The window is long enough for the
/// voltage to move by 1 mV at the rate in question, so that a meter's noise and resolution do not decide.
class VoltageSlope {
public:
    explicit VoltageSlope(double rate_v_per_s = 1);

    void add(double time_s, double voltage_v);
    /// Starts the window afresh.
    void restart() {
        parts_done_ = 0;
        open_ = {};
        v_per_s_ = missing;
    }
    /// Missing until the window is full.
    double v_per_s() const { return v_per_s_; }

private:
    /// The sums over one part of the window, and then their means.
    struct Part {
        double time_s = 0;
        double voltage_v = 0;
        double count = 0;
    };

    double part_s_;
    double opened_at_s_ = 0;
    Part open_;
    std::array<Part, 10> parts_{};
    std::size_t parts_done_ = 0;
    double v_per_s_ = missing;
};

}  // namespace cellbench::scenarios
