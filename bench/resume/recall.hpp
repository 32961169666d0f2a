#pragma once

#include <filesystem>
#include <optional>

#include "bench/run/checkpoint.hpp"
#include "bench/run/evaluator.hpp"
#include "bench/truth/measured_truth.hpp"
#include "db/queries.hpp"

namespace cellbench::bench {

/// A stored run that is to go on.
struct Resumption {
    db::RunSummary run;
    std::vector<CalibratedCell> calibration;
    std::optional<Restart> restart;      // empty if it ended before its first sample was stored
    std::vector<std::string> overruled;  // signs of a change that the operator has vouched against

    std::int64_t unfinished_step() const { return restart ? restart->checkpoint.unfinished_step : 1; }
};

/// Brings truth and the estimators to where the run stopped, by playing its stored samples through them. That
/// also works for a user's estimator, whose state cannot be saved. The checks go on from their saved state.
void recall_run(const std::filesystem::path& database, const Resumption& resumption, MeasuredTruth& truth,
                Evaluator& evaluator);

}  // namespace cellbench::bench
