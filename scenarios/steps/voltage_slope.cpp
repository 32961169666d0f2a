#include "scenarios/steps/voltage_slope.hpp"

#include <algorithm>
#include <cmath>

namespace cellbench::scenarios {

VoltageSlope::VoltageSlope(double rate_v_per_s)
    : part_s_(std::clamp(0.001 / rate_v_per_s, 10.0, 3600.0) / 10) {}

void VoltageSlope::add(double time_s, double voltage_v) {
    if (is_missing(voltage_v)) return;
    if (parts_done_ == 0 && open_.count == 0) opened_at_s_ = time_s;
    open_ = {open_.time_s + time_s, open_.voltage_v + voltage_v, open_.count + 1};
    if (time_s - opened_at_s_ < 0.95 * part_s_) return;
    parts_.at(parts_done_++ % parts_.size()) = {open_.time_s / open_.count, open_.voltage_v / open_.count};
    open_ = {};
    opened_at_s_ = time_s;
    if (parts_done_ < parts_.size()) return;

    double mean_s = 0;
    for (const Part& part : parts_) mean_s += part.time_s / static_cast<double>(parts_.size());
    double rise_vs = 0;
    double spread_s2 = 0;
    for (const Part& part : parts_) {
        rise_vs += (part.time_s - mean_s) * (part.voltage_v - parts_[0].voltage_v);
        spread_s2 += (part.time_s - mean_s) * (part.time_s - mean_s);
    }
    v_per_s_ = rise_vs / spread_s2;
}

}  // namespace cellbench::scenarios
