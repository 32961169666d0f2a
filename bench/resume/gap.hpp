#pragma once

#include <optional>

#include "battery/pack_spec.hpp"
#include "bench/run/checkpoint.hpp"
#include "db/run_state.hpp"
#include "instruments/bench_file.hpp"

// What has happened to the cells between a run's last checkpoint and now.

namespace cellbench::bench {

/// What is known of the time since the checkpoint.
struct Downtime {
    double now_s = 0;                             // since 1970
    std::optional<db::SwitchedOff> switched_off;  // if anyone has confirmed that before now
    bool was_found_on = false;
    Sample at_rest;  // the cells now
};

struct GapEstimate {
    RestartGap gap;
    std::string misfit;  // why the cells' voltages do not fit where the run stopped; empty if they do
};

GapEstimate estimate_gap(const battery::PackSpec& pack, const instruments::Bench& bench,
                         const Checkpoint& checkpoint, const Downtime& downtime);

}  // namespace cellbench::bench
