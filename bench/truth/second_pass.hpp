#pragma once

#include "bench/dut/estimator_host.hpp"
#include "bench/scoring/outline.hpp"
#include "bench/truth/truth_source.hpp"
#include "db/queries.hpp"

namespace cellbench::bench {

/// Rewrites a finished run's stored truth with all its anchors known, and pairs the cells of unordered
/// estimators with it afresh. Returns the errors as they then are.
ErrorOutline correct_stored_truth(db::Database& database, const db::RunSummary& run, Smoother& truth,
                                  const scenarios::Scenario& scenario, std::span<EstimatorHost> estimators);

/// Scores again, from the stored rows, those of the `live` results that depend on corrected truth.
std::vector<CheckResult> score_corrected(const db::Database& database, const db::RunSummary& run,
                                         const scenarios::Scenario& scenario, std::vector<CheckResult> live,
                                         bool ended_early);

}  // namespace cellbench::bench
