#pragma once

#include "bench/run/current_zero.hpp"
#include "bench/truth/truth_source.hpp"
#include "instruments/link_factory.hpp"
#include "scenarios/scenario.hpp"

namespace cellbench::bench {

class ObeyedDevice;
class RunControl;
struct Restart;

/// Where a run takes place. The loop cannot tell whether any of it is real.
struct LoopContext {
    const instruments::Bench& bench;
    instruments::LinkFactory link_factory;
    Clock& clock;
    std::vector<battery::Limits> limits;  // each table is watched on its own, with its own debounces
    bool logs_wire = false;

    std::function<void()> heartbeat = [] {};  // called at least each tick; it may throw to end the run
    std::function<void()> on_start = [] {};   // called at test time 0
    CurrentZero* zero = nullptr;    // if given, it is taken before the start, and kept for the next run
    RunControl* control = nullptr;  // if given, the operator can pause the run and skip steps
    std::function<void()> on_pause = [] {};
    bool makes_checkpoints = false;
    const Restart* restart =
        nullptr;  // if given, the run goes on from there, and truth has been brought there
    ObeyedDevice* device = nullptr;
    /// If the pack is simulated: switches its bleed resistors, given the share of time for each series
    /// position.
    std::function<void(std::span<const double>)> bleed;
    /// Called at each tick with what the devices are about to see, once the limits have been checked.
    std::function<void(const Snapshot&)> on_tick;
};

/// Drives the bench through the scenario's steps. However that ends, the outputs are off on return, or
/// the ending says that they could not be confirmed.
Ending run_steps(const scenarios::Scenario& scenario, const LoopContext& context, TruthSource& truth,
                 RunSink& sink);

}  // namespace cellbench::bench
