#pragma once

#include <optional>
#include <string>

#include "battery/limits.hpp"
#include "bench/run/snapshot.hpp"
#include "bench/safety/debounce.hpp"
#include "bench/safety/warming_rate.hpp"
#include "core/state_archive.hpp"

namespace cellbench::bench {

/// Holds each reading of a run against one table of limits.
class LimitWatch {
public:
    /// A current above `charging_a` counts as charging.
    LimitWatch(const battery::Limits& limits, double charging_a) : limits_(limits), charging_a_(charging_a) {}

    /// Why the run must end at this frame: a reading has been past its limit for too long, or is missing.
    /// With `at_once`, no debounce applies.
    std::optional<std::string> find_trip(const Snapshot& snapshot, bool at_once = false);

    /// Where the running step began.
    void archive(StateArchive& fields) { fields(step_, step_start_, previous_); }

private:
    struct Mark {
        double time_s = 0;
        double charge_ah = 0;
    };

    void follow_step(const Snapshot& snapshot);

    battery::Limits limits_;
    double charging_a_;
    std::array<Debounce, 10> debounces_;
    std::int64_t step_ = 0;
    Mark step_start_;
    Mark previous_;
    WarmingRate warming_;
};

}  // namespace cellbench::bench
