#pragma once

#include "db/queries.hpp"
#include "scenarios/scenario.hpp"

namespace cellbench::bench {

/// Gives each failed result of the scenario's checks that has no diagnosis one from a run's stored rows.
void diagnose_stored_rows(const db::Database& database, const db::RunSummary& run,
                          const scenarios::Scenario& scenario, std::vector<CheckResult>& results);

}  // namespace cellbench::bench
