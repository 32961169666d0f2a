#pragma once

#include <functional>
#include <span>

#include "core/accuracy.hpp"
#include "core/results.hpp"
#include "db/sqlite.hpp"

namespace cellbench::db {

/// A row of `runs`.
struct RunSummary {
    std::int64_t run_id = 0;
    std::string uuid;
    std::string scenario;
    std::string verdict;
    std::string reason;
    std::int64_t seed = 0;
    std::string started_at;
    bool simulated = true;
    std::string truth;
    std::string version;
    PackShape shape;
    std::int64_t samples = 0;
    double duration_s = 0;
    bool thinned = false;
    std::string bench;
    std::int64_t overruns = 0;
    double worst_late_s = missing;
    std::string case_name;
    std::int64_t trial = 0;
    std::string command;
    bool pruned = false;
    std::int64_t suite_id = 0;

    bool has_finished() const { return to_verdict(verdict) != Verdict::aborted; }
};

/// The run that "last" or an id names.
RunSummary find_run(const Database& database, std::string_view name);

RunSummary load_run(const Database& database, std::int64_t run_id);

/// The id of the suite that "last" or an id names.
std::int64_t find_suite(const Database& database, std::string_view name);

/// The newest runs, oldest first.
std::vector<RunSummary> recent_runs(const Database& database, std::int64_t most);

std::vector<TestedFile> stored_binaries(const Database& database, std::int64_t run_id,
                                        std::string_view estimator);
std::vector<CheckResult> stored_checks(const Database& database, std::int64_t run_id);
std::vector<StoredFile> stored_files(const Database& database, std::int64_t run_id);
std::vector<InstrumentIdentity> stored_instruments(const Database& database, std::int64_t run_id);
std::vector<std::string> stored_estimators(const Database& database, std::int64_t run_id);
Accuracies stored_accuracies(const Database& database, std::int64_t run_id);
StepPosition stored_position(const Database& database, std::int64_t run_id, std::int64_t step);
std::int64_t count_steps(const Database& database, std::int64_t run_id);

// These stream, since a run may have millions of each.
void for_each_stored_step(const Database& database, std::int64_t run_id,
                          const std::function<void(const StepResult&)>& visit);
void for_each_event(const Database& database, std::int64_t run_id,
                    const std::function<void(const Event&)>& visit);

}  // namespace cellbench::db
