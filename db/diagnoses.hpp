#pragma once

#include <span>

#include "core/results.hpp"
#include "db/sqlite.hpp"

namespace cellbench::db {

void store_diagnoses(Database& database, std::int64_t run_id, std::span<const CheckResult> checks);

/// Gives the run's failed checks their diagnoses.
void load_diagnoses(const Database& database, std::int64_t run_id, std::span<CheckResult> checks);

}  // namespace cellbench::db
