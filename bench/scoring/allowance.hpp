#pragma once

#include <vector>

#include "bench/dut/sensors.hpp"
#include "bench/run/snapshot.hpp"
#include "bench/scoring/error_bound.hpp"
#include "scenarios/scenario.hpp"

// How far off a sound device with these claims may be, given what its sensors told it; see docs/claims.md.
//
// Counting moves its error by  (seen current x dt / told capacity) - (true change of SOC).  A voltage then
// cuts the error back to the SOCs that could have given that voltage, wherever the claims promise a
// correction.

namespace cellbench::bench {

/// Whether the voltage says little of the SOC in the middle of its range, as on LFP.
bool has_flat_curve(const battery::Cell& cell);

class Allowance {
public:
    Allowance(const scenarios::Scenario& scenario, const scenarios::EstimatorSpec& device);

    void add(const Snapshot& snapshot);

    /// The signed errors that are explained, in the units of what the device shows.
    Range errors(std::size_t cell) const;
    /// Those of the sample before, which a correction may have removed.
    Range earlier_errors(std::size_t cell) const;
    /// How far the estimate may move in this interval, beyond the truth's own change, with no correction.
    double smooth_change() const;
    /// The claims let it set its SOC afresh at this sample: at rest, full or empty.
    bool may_snap() const { return may_snap_; }

private:
    struct Position {
        ErrorBound bound;
        Range earlier;
        double soc;
    };

    /// What the device can tell of the pack's state from its current.
    struct Rest {
        double sure_s = 0;    // for so long it has surely seen a rest, with every voltage there
        double likely_s = 0;  // and for so long it may have
        bool was_used = false;
    };

    /// How far a cell's voltage is from its open-circuit voltage, and how wrongly the device may read that.
    struct Misreading {
        double degc;
        double overpotential_v;
        double lasting_v;  // that the present current would settle at
        double hysteresis_v;
        double noise_v;  // three sigma
        Range misread_v;
    };

    void start(const Snapshot& snapshot, const Sample& seen);
    bool follow_restarts(double time_s);
    void follow_rest(const Sample& seen, double interval_s, bool has_restarted);
    void count(std::size_t position, const Snapshot& snapshot, const Sample& seen, double interval_s);
    void require_correction(Position& own, Range possible) const;
    Misreading misreading_of(std::size_t position, const Snapshot& snapshot, const Sample& seen) const;
    void allow_belief(std::size_t position, const Snapshot& snapshot, const Misreading& misreading,
                      Range possible);
    void allow_mistold_resistance(std::size_t position, const Snapshot& snapshot,
                                  const Misreading& misreading);
    void weigh_voltage(std::size_t position, const Snapshot& snapshot, const Sample& seen);
    void allow_ends(std::size_t position, const Sample& seen);
    Range errors_within(std::size_t position, const Snapshot& snapshot, Range misread_v) const;
    Range shown_errors(std::size_t cell, bool is_earlier) const;
    double soc_of(std::size_t position, const Snapshot& snapshot) const;
    double told_capacity_ah(std::size_t position) const;
    bool counts() const { return device_.claims.method == scenarios::Claims::Method::counting; }

    const scenarios::Scenario& scenario_;
    const scenarios::EstimatorSpec& device_;
    Sensors sensors_;  // seeded as the device's own are, so they read the same
    std::vector<Position> positions_;
    double time_s_ = missing;
    double seen_time_s_ = 0;
    double interval_s_ = 0;
    double held_a_ = 0;            // the last current that it has seen
    double recent_soc_per_s_ = 0;  // the fastest of the last minute or so
    double step_soc_ = 0;          // what a sample's worth of the last change of current moves
    double counting_error_ = 0;    // the largest of this interval
    double weighed_at_s_ = -unbounded;
    bool is_first_ = true;
    bool may_snap_ = false;
    Rest rest_;
};

}  // namespace cellbench::bench
