#pragma once

// A run's cycles, as the view `cycles` defines them, and the samples behind their curves.

#include <string>
#include <vector>

#include "core/range.hpp"
#include "core/sample.hpp"
#include "db/sqlite.hpp"

namespace cellbench::db {

/// A row of `cycles`.
struct Cycle {
    std::int64_t number = 0;
    double charge_ah = 0;
    double discharge_ah = 0;
    double charge_wh = 0;
    double discharge_wh = 0;
    double coulombic_efficiency = missing;
    double energy_efficiency = missing;
    double resistance_ohm = missing;
    double pulse_resistance_ohm = missing;
    double start_s = 0;
    double end_s = 0;
    std::int64_t first_step = 0;
    std::int64_t discharge_step = 0;  // the first of the discharge
    std::int64_t last_step = 0;
    std::string discharge_name;
    bool completed = true;
};

std::vector<Cycle> stored_cycles(const Database& database, std::int64_t run_id);
std::int64_t count_cycles(const Database& database, std::int64_t run_id);

/// The pack's readings at one time.
struct PackPoint {
    double time_s = 0;
    double current_a = 0;
    double voltage_v = 0;
    double charge_ah = 0;  // net, since the run began
};

/// A step that is not a rest, with its stored samples.
struct SampledStep {
    bool is_sweep = false;  // a steady charge or discharge, and not a hold or a profile
    double charge_ah = 0;
    double start_ah = missing;  // the run's net charge as it began
    std::vector<PackPoint> points;
};

/// The steps from `first` to `last` that moved charge.
std::vector<SampledStep> sampled_steps(const Database& database, std::int64_t run_id, std::int64_t first,
                                       std::int64_t last);

/// The stretches of time in which a run's steps stood still, in order.
std::vector<Range> paused_times_s(const Database& database, std::int64_t run_id);

}  // namespace cellbench::db
