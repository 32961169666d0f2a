#pragma once

#include "bench/run/snapshot.hpp"
#include "scenarios/running_step.hpp"

namespace cellbench::bench {

/// Puts a step's forced readings in place of the pack's own. The limits are checked before that, so they
/// keep watching the pack, and only the devices, the checks and the database see what is forced.
class Forcing {
public:
    explicit Forcing(PackShape shape) : shape_(shape) {}

    /// Takes up the step that has led to this tick, which may be null. A forced current stands for a charger
    /// or a load that ignores limits, so only an open switch keeps it within `switched_a`.
    void follow(const scenarios::RunningStep* step, Duration now, Range switched_a);

    /// The snapshot itself if nothing is forced; otherwise a copy that is valid until the next call.
    const Snapshot& apply(const Snapshot& snapshot);
    const Snapshot& apply(Snapshot&& snapshot) = delete;

private:
    void set(const scenarios::Force& force, std::size_t position);
    void break_wires();

    PackShape shape_;
    std::span<const scenarios::Force> forces_;
    double elapsed_share_ = 0;
    Range switched_a_;
    Snapshot forced_;
};

}  // namespace cellbench::bench
