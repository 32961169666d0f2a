#pragma once

// Runs whose program died before it could store their verdict.

#include "core/posix/descriptor.hpp"
#include "core/results.hpp"
#include "db/run_state.hpp"
#include "db/sqlite.hpp"

namespace cellbench::db {

/// Shows other processes that a run is in progress. It is a lock on one byte of the database's folder, which
/// leaves no file behind, works across containers, and is released when its process dies.
class LivenessLock {
public:
    LivenessLock(const Database& database, std::string_view uuid);

private:
    Descriptor folder_;
};

/// Whether nobody holds the LivenessLock of this run or suite.
bool has_died(const Database& database, std::string_view uuid);

/// Marks as `aborted` the runs and suites that are stored as `running` but whose LivenessLock is not held. It
/// gives up after 200 ms if the database is locked.
void mark_unfinished_runs(Database& database);

/// Records what happened to the outputs after a run ended. If `reason` is not empty, the run becomes
/// `aborted`. `switched_off` is empty if they could not be confirmed off.
void record_shutdown(Database& database, std::int64_t run_id, const std::string& reason, const Event& event,
                     const std::optional<SwitchedOff>& switched_off);

}  // namespace cellbench::db
