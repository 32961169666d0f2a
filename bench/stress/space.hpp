#pragma once

#include "bench/stress/plan.hpp"
#include "scenarios/scenario.hpp"

namespace cellbench::bench::stress {

/// What the cell's ratings and the device's claims leave open to the search.
struct Space {
    /// `plain` is any scenario with that cell, and with the device as `dut`.
    explicit Space(const scenarios::Scenario& plain);

    /// The plan, with whatever lies outside this space cut back.
    Plan confined(Plan plan) const;

    Range degc;
    Range charge_degc;
    double charge_c = 0;
    double discharge_c = 0;
    double trickle_c = 0;  // clear of the dead band
    double noise_c = 0;    // small enough for a rest to be seen as one
    double long_rest_min = 0;
    std::size_t series = 1;
    std::size_t parallel = 1;

private:
    double heat_limited_c(double room_k) const;
    void confine_current(Step& step, Range air_degc) const;

    double kelvin_per_c2_ = 0;  // the rise in temperature under a lasting load
};

/// Roughly what a step adds to the SOC.
double soc_moved(const Plan& plan, const Step& step);

}  // namespace cellbench::bench::stress
