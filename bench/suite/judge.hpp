#pragma once

#include "bench/run/snapshot.hpp"
#include "bench/suite/baseline.hpp"

namespace cellbench::bench {

/// Whether the trial failed only in ways that are known or that a pass rate covers, and so decides no
/// verdict.
bool is_tolerated(const db::SuiteCase& owner, const db::StoredTrial& trial);

/// Whether the case is marked as failing this check. A regression against a baseline is always news.
bool is_known_failure(const db::SuiteCase& owner, const CheckResult& check);
bool is_known_failure(const db::StoredSuite& suite, const db::SuiteCheck& check);

/// The trials of one case, which are contiguous in `suite.trials`.
std::span<const db::StoredTrial> trials_of(const db::StoredSuite& suite, const db::SuiteCase& owner);

/// For each check of a case, its worst result in any trial.
std::vector<CheckResult> worst_of_each_check(std::span<const db::StoredTrial> trials);

/// The verdict of a case, from its trials and from its checks across trials.
Verdict verdict_of(const db::StoredSuite& suite, const db::SuiteCase& owner);

/// Works out a stored suite's checks and verdict, from the database alone. A suite that lacks shards is
/// judged by the trials that it has, or is an error if `requires_all_shards` is set.
db::SuiteFooter judge_suite(db::StoredSuite suite, const Ending& ending,
                            const std::optional<Baseline>& baseline, bool requires_all_shards);

}  // namespace cellbench::bench
