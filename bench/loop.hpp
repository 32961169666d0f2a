#pragma once

#include "bench/truth.hpp"
#include "instruments/rig.hpp"
#include "scenarios/scenario.hpp"

namespace cellbench {

/// Drives the rig through the scenario's steps. However that ends, the output is off on return, or
/// the ending says that it could not be confirmed.
Ending run_steps(const Scenario& scenario, Rig& rig, TruthSource& truth, RunSink& sink);

}  // namespace cellbench
