#pragma once

#include "scenarios/sequencer.hpp"

namespace cellbench::bench {

constexpr Duration max_check_interval = std::chrono::seconds(1);

/// What the schedule wants at one time.
struct Tick {
    Duration time{};
    bool is_sample = true;  // else only limits and stops are checked
    bool is_stored = true;
};

/// The tick after the one at `now`. Deadlines are absolute, so lateness never adds up. Reading the
/// instruments takes `read_time`.
Tick next_tick(Duration now, Duration period, Duration read_time, const scenarios::Sequencer& sequencer);

/// The same in a pause, in which only the period counts.
Tick next_paused_tick(Duration now, Duration period);

}  // namespace cellbench::bench
