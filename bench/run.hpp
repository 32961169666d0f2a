#pragma once

#include "bench/analysis.hpp"

namespace cellbench {

/// One run of a scenario, from checking its input to storing its verdict.
class Run {
public:
    /// Checks all remaining input, and touches nothing. Throws InputError.
    explicit Run(Scenario scenario);

    const Scenario& scenario() const { return scenario_; }

    /// Call once. Throws only if the run could not be entered in the database, before it starts.
    RunOutcome execute(Database& database, const ShowProgress& show_progress = {});

private:
    Ending drive(RunSink& sink);

    Scenario scenario_;
    std::vector<EstimatorHost> estimators_;
};

}  // namespace cellbench
