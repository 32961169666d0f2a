#pragma once

#include "battery/pack.hpp"
#include "core/yaml.hpp"

namespace cellbench {

/// A reading outside any of these ends the run.
struct Limits {
    Range cell_voltage_v;
    Range pack_voltage_v;
    Range current_a;
    Range cell_current_a;
    Range temperature_degc;

    /// The most that a step may be given when nothing else says: as far inside the limit as the
    /// default limit is outside the cell's rating.
    Range working_current_a() const;

    /// What the source itself is told to hold the pack within. It lies a little outside the limits,
    /// so that a run which gets there trips and does not sit at the source's limit unnoticed.
    Range backstop_voltage_v(PackShape shape) const;
    Range backstop_current_a() const;
};

/// The cell file's ratings, wider by 50 mV and 10 % of current so that steps can end at them.
Limits default_limits(const PackSpec& pack);

/// `limits` with those that `node` states replaced.
Limits read_limits(const Node& node, Limits limits, double one_c_a);

Limits tightest(const Limits& first, const Limits& second);

}  // namespace cellbench
