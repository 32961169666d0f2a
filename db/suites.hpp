#pragma once

// Suites in the database. Everything that is needed to judge a suite is stored with it, so that shards can be
// merged and judged on a machine that does not have the suite's files.

#include <optional>

#include "core/range.hpp"
#include "db/queries.hpp"
#include "db/unfinished.hpp"

namespace cellbench::db {

/// A check across the trials of one case.
struct AggregateRule {
    std::string name;
    std::string check;  // the name of a scenario's check; empty for the pass rate of whole trials
    std::string metric;
    double percentile = missing;  // from 0 to 1
    Range bounds;
    std::string unit;
};

/// A failure that is reported, and does not fail its suite.
struct KnownFailure {
    std::string reason;
    std::string check;  // empty if any may fail

    bool covers(std::string_view name) const { return check.empty() || check == name; }
};

/// One scenario with one choice from its matrix.
struct SuiteCase {
    std::string name;
    std::int64_t trials = 1;
    std::vector<AggregateRule> rules;
    std::optional<KnownFailure> known_failure;
};

/// One part of a suite. Trials are assigned to shards round-robin.
struct Shard {
    std::int64_t number = 1;
    std::int64_t of = 1;

    bool has(std::int64_t trial_index) const { return trial_index % of == number - 1; }
};

/// A case that was left out, because the bench cannot run it or the device's claims rule it out.
struct SkippedCase {
    std::string name;
    std::string reason;
};

struct SuiteHeader {
    std::string name;
    std::string fingerprint;  // the same for the shards of one suite, and for a suite and its resumption
    double tolerance = 0.05;  // against a baseline
    std::vector<SuiteCase> cases;
    std::vector<SkippedCase> skipped;
};

struct SuiteCheck : CheckResult {
    std::string case_name;  // empty for one about the whole suite
    bool is_against_baseline = false;
};

struct SuiteFooter {
    std::string verdict = "running";
    std::string reason;
    std::vector<SuiteCheck> checks;
    std::vector<std::string> new_checks;  // those that the baseline lacks
    std::vector<std::string> missing_checks;
};

struct StoredTrial {
    RunSummary run;
    std::vector<CheckResult> checks;
    bool has_failed_estimator = false;
};

struct StoredSuite : SuiteHeader, SuiteFooter {
    std::int64_t suite_id = 0;
    std::string started_at;
    std::int64_t shards = 1;
    std::vector<std::int64_t> shards_held;
    std::vector<StoredTrial> trials;  // sorted by case and trial; a repeated trial has only its last run

    bool has_all_shards() const { return std::ssize(shards_held) == shards; }
};

/// A suite that is being run.
class SuiteWriter {
public:
    /// With `resumes`, it continues the newest suite with the same fingerprint and shard, if that was
    /// aborted.
    SuiteWriter(Database& database, const SuiteHeader& header, Shard shard, bool resumes);

    std::int64_t suite_id() const { return suite_id_; }
    bool is_resumed() const { return is_resumed_; }

private:
    std::int64_t suite_id_ = 0;
    bool is_resumed_ = false;
    std::optional<LivenessLock> liveness_lock_;
};

void finish_suite(Database& database, std::int64_t suite_id, const SuiteFooter& footer);

/// Throws InputError if there is none.
StoredSuite load_suite(const Database& database, std::int64_t suite_id);

/// The suite that "last" or an id names.
StoredSuite load_suite(const Database& database, std::string_view name);

/// Adds a run's checks to its summary.
StoredTrial load_trial(const Database& database, RunSummary run);

StoredTrial load_trial(const Database& database, std::int64_t run_id);

/// The run that "last" or an id names.
StoredTrial load_trial(const Database& database, std::string_view name);

std::vector<StoredTrial> load_trials(const Database& database, std::int64_t suite_id);

/// The newest run of each scenario and seed that belongs to no suite and used the same kind of bench as
/// `like`. Replays are left out.
std::vector<StoredTrial> load_standalone_runs(const Database& database, const RunSummary& like);

/// How one check of one case did in one suite.
struct HistoryPoint {
    std::int64_t suite_id = 0;
    std::string started_at;
    std::string case_name;
    std::string check;
    double mean = missing;
    bool has_passed = false;
};

/// The results of this suite and of earlier ones with the same name, oldest first, for at most `most` suites.
/// An earlier case counts only if it ran the same device on the same cell and bench.
std::vector<HistoryPoint> load_history(const Database& database, const StoredSuite& suite, std::int64_t most);

/// A suite's own row, without its cases or trials.
struct SuiteSummary {
    std::int64_t suite_id = 0;
    std::string name;
    std::string verdict;
    std::string reason;
    std::string started_at;
};

/// At most `most` suites, the newest first.
std::vector<SuiteSummary> recent_suites(const Database& database, std::int64_t most);

/// One point of the SOC error outline of one estimator in one run.
struct TrialErrorPoint {
    std::int64_t run_id = 0;
    std::string estimator;
    double time_s = 0;
    double soc_error = 0;
};

/// Visits the outlines of a case's trials in order of time. Aborted trials are left out.
void for_each_error_point(const Database& database, std::int64_t suite_id, std::string_view case_name,
                          const std::function<void(const TrialErrorPoint&)>& visit);

}  // namespace cellbench::db
