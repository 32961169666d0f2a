#pragma once

#include "db/queries.hpp"
#include "db/samples.hpp"

namespace cellbench::db {

/// Rewrites, in one transaction, the smoothed signals of the samples' truth, and those of their estimates
/// that are not empty. `estimators` names the entries of `StoredSample::estimates`.
void store_corrections(Database& database, std::int64_t run_id, std::span<const StoredSample> samples,
                       std::span<const std::string> estimators);

}  // namespace cellbench::db
