#pragma once

#include "bench/stress/trial.hpp"

namespace cellbench::bench::stress {

struct Tried {
    Plan plan;
    Outcome outcome;
};

/// Takes steps and conditions out of a failed plan for as long as it still fails clearly.
/// The result does not depend on the number of jobs.
Tried shrink(Tried failed, const Trials& trials);

}  // namespace cellbench::bench::stress
