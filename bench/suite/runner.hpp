#pragma once

#include "bench/calibration/calibrator.hpp"
#include "bench/suite/plan.hpp"

namespace cellbench::bench {

/// The limit on threads, and on Slurm tasks.
constexpr std::int64_t max_jobs = 1000;

/// The cores that this process may use. In a container or a batch job they are fewer than the machine has.
std::int64_t usable_cores();

struct RunnerOptions {
    std::int64_t jobs = 1;  // 0 means one for each core
    db::Shard shard;
    RunOptions run;
    CalibrationOptions calibration;

    /// Called from any thread, one at a time.
    std::function<void(std::int64_t done, std::int64_t total)> show_count = [](auto, auto) {};
};

/// Runs the trials that the suite still lacks: simulated ones in parallel, real ones one at a time. The
/// ending is an error only if the suite had to stop early.
Ending run_trials(const SuitePlan& plan, db::Database& database, std::int64_t suite_id,
                  const RunnerOptions& options);

}  // namespace cellbench::bench
