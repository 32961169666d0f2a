#pragma once

#include "instruments/sim/simulation.hpp"
#include "scenarios/scenario.hpp"

namespace cellbench::bench {

/// Makes a scenario's faults happen in a simulation, each at its time or on its condition.
class FaultPlan {
public:
    using Announce = std::function<void(const Event&)>;

    /// Is offered each fault first, and returns whether it has made it happen outside the simulation.
    using Divert = std::function<bool(const Fault&)>;

    FaultPlan(std::vector<scenarios::PlannedFault> faults, instruments::Simulation& simulation,
              Announce announce, Divert divert = {});
    FaultPlan(const FaultPlan&) = delete;
    FaultPlan& operator=(const FaultPlan&) = delete;

    /// Their times count from the first call. Those that have none were injected from the start.
    void start();

private:
    void inject_those_due();
    void inject(const scenarios::PlannedFault& planned, double time_s);

    std::vector<scenarios::PlannedFault> waiting_;
    instruments::Simulation& simulation_;
    Announce announce_;
    Divert divert_;
    std::optional<Duration> origin_;
    double time_s_ = 0;
    scenarios::Flow flow_;
};

/// The pack that is really on a simulated bench. `scenario` must have been matched to the bench.
battery::PackSpec simulated_pack(const scenarios::Scenario& scenario);

/// The scenario's faults, and those of its `simulation`.
std::vector<scenarios::PlannedFault> simulated_faults(const scenarios::Scenario& scenario);

/// Throws InputError for a fault of a cell or of a measurement that this bench cannot have.
void require_injectable_cell_faults(const scenarios::Scenario& scenario, const instruments::Bench& bench);

/// The same for every fault, but for those of emulated cells, which are in their model. If `is_served`, the
/// bench is reached over wires.
void require_injectable_faults(const scenarios::Scenario& scenario, const instruments::Bench& bench,
                               bool is_served);

/// A warning about the first fault that trips an input which the bench lacks.
std::optional<std::string> find_missing_input(const scenarios::Scenario& scenario,
                                              const instruments::Bench& bench);

}  // namespace cellbench::bench
