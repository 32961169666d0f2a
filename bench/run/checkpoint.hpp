#pragma once

#include <string>
#include <vector>

#include "bench/run/current_zero.hpp"
#include "bench/run/snapshot.hpp"
#include "bench/safety/last_voltage.hpp"
#include "core/state_archive.hpp"

namespace cellbench::bench {

/// A checkpoint is urgent after this much of the capacity or of time, and at each new step. Where time is
/// skipped, a kill would otherwise lose far more of the test than the quarter of a second between two
/// commits.
constexpr double most_unstored_share = 0.003;
constexpr double longest_unstored_s = 60;

/// All that the loop needs to go on from one tick in another process.
struct Checkpoint {
    Snapshot snapshot;           // without its position
    double wall_time_s = 0;      // of that sample
    double flowing_a = 0;        // after it,
    Range flow_s{0, unbounded};  // and for how long, as far as the loop has seen
    bool is_steady = true;       // false in a profile
    bool has_tripped = false;
    std::int64_t unfinished_step = 1;
    std::int64_t overruns = 0;
    double worst_late_s = 0;
    std::vector<LastVoltage> last_voltages;
    CurrentZero zero;
    std::string sequencer;  // these two are archives of their own
    std::string checks;

    bool is_urgent = false;  // not saved

    void archive(StateArchive& fields) {
        Sample& sample = snapshot.sample;
        fields(sample.time_s, sample.current_a, sample.voltage_v, sample.cell_voltage_v,
               sample.cell_current_a, sample.temperature_degc);
        fields(snapshot.charge_ah, snapshot.truth, snapshot.pause, snapshot.paused_s);
        fields(wall_time_s, flowing_a, flow_s, is_steady, has_tripped, unfinished_step, overruns,
               worst_late_s, last_voltages, zero, sequencer, checks);
    }
};

/// What flowed between a checkpoint and the restart from it.
struct RestartGap {
    double flowed_s = 0;  // for so long the checkpoint's current went on,
    double doubt_s = 0;   // give or take this
    double doubt_ah = 0;
};

struct Restart {
    Checkpoint checkpoint;
    RestartGap gap;
};

}  // namespace cellbench::bench
