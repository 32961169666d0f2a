#pragma once

#include <mutex>

#include "bench/run/fault_plan.hpp"
#include "bench/run/loop.hpp"
#include "instruments/cell_stack.hpp"

namespace cellbench::bench {

/// One run of a simulated pack whose cell voltages a bench's cell emulators give to a board. What the board
/// draws is taken from the pack, whose own state is the truth.
class EmulatedCells final : public TruthSource {
public:
    /// The loop drives the pack through `ideal`. If `is_simulated`, the units are emulated in this process.
    EmulatedCells(const scenarios::Scenario& scenario, const instruments::Bench& ideal,
                  const instruments::Bench& units, bool is_simulated, Clock& clock, RunSink& sink);

    /// To the ideal instruments.
    instruments::LinkFactory link_factory();

    /// Switches the cells on, and runs the steps. The units are safe on return, or the ending says not.
    Ending play(LoopContext context);

    Accuracies start(const Sample& first, const Accuracies& instruments) override;
    void update(Snapshot& snapshot) override;

private:
    struct OpenLead {
        std::size_t position = 0;
        Duration until{};
    };

    bool divert(const Fault& fault);
    void switch_on(instruments::CellStack& stack);
    void follow(const Snapshot& snapshot, instruments::CellStack& stack);
    void shut_down(instruments::CellStack& stack, Ending& ending);
    double test_time_s() const { return origin_ ? to_seconds(clock_.now() - *origin_) : 0; }

    const scenarios::Scenario& scenario_;
    const instruments::Bench& units_;
    Clock& clock_;
    RunSink& sink_;
    instruments::Simulation model_;
    std::mutex model_mutex_;  // in real time, the ideal instruments are shut down on a thread each
    std::optional<instruments::Simulation> simulated_units_;
    PlantTruth truth_;
    std::vector<OpenLead> open_leads_;
    FaultPlan faults_;
    std::optional<Duration> origin_;
    std::vector<double> voltages_v_;
};

}  // namespace cellbench::bench
