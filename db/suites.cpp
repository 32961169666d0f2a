#include "db/suites.hpp"

#include <fmt/core.h>

#include "core/version.hpp"
#include "db/values.hpp"

namespace cellbench::db {
namespace {

void insert_cases(Database& database, std::int64_t suite_id, const std::vector<SuiteCase>& cases) {
    Statement add_case =
        database.prepare("INSERT INTO suite_cases (suite_id, number, name, trials) VALUES (?, ?, ?, ?)");
    Statement add_rule = database.prepare(
        "INSERT INTO suite_rules (suite_id, case_name, name, of_check, metric, percentile, above, below, "
        "unit) "
        "VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)");
    for (std::size_t i = 0; i < cases.size(); ++i) {
        add_case.run(suite_id, i + 1, cases[i].name, cases[i].trials);
        if (const auto& known = cases[i].known_failure) {
            database
                .prepare(
                    "INSERT INTO suite_known_failures (suite_id, case_name, of_check, reason) VALUES (?, ?, "
                    "?, ?)")
                .run(suite_id, cases[i].name, null_if_blank(known->check), known->reason);
        }
        for (const AggregateRule& rule : cases[i].rules) {
            add_rule.run(suite_id, cases[i].name, rule.name, rule.check, rule.metric, rule.percentile,
                         rule.bounds.low, rule.bounds.high, rule.unit);
        }
    }
}

std::vector<SuiteCase> load_cases(const Database& database, std::int64_t suite_id) {
    Statement rule = database.prepare(
        "SELECT name, of_check, metric, percentile, above, below, unit FROM suite_rules WHERE suite_id = ? "
        "AND case_name = ? ORDER BY rowid");
    Statement known = database.prepare(
        "SELECT reason, of_check FROM suite_known_failures WHERE suite_id = ? AND case_name = ?");
    return rows_of(database, "SELECT name, trials FROM suite_cases WHERE suite_id = ? ORDER BY number",
                   suite_id, [&](const Statement& row) {
                       SuiteCase loaded{row.text(0), row.integer(1)};
                       if (known.with(suite_id, loaded.name).step())
                           loaded.known_failure = KnownFailure{known.text(0), known.text(1)};
                       for (rule.with(suite_id, loaded.name); rule.step();) {
                           loaded.rules.push_back({rule.text(0), rule.text(1), rule.text(2), rule.real(3),
                                                   Range{rule.real(4), rule.real(5)}, rule.text(6)});
                       }
                       return loaded;
                   });
}

}  // namespace

SuiteWriter::SuiteWriter(Database& database, const SuiteHeader& header, Shard shard, bool resumes) {
    Transaction transaction(database);
    Statement aborted = database.prepare(
        "SELECT suite_id, suites.uuid, verdict = 'aborted' FROM suites JOIN suite_shards USING (suite_id) "
        "WHERE fingerprint = ? AND shards = ? AND shard = ? ORDER BY suite_id DESC");
    is_resumed_ =
        resumes && aborted.with(header.fingerprint, shard.of, shard.number).step() && aborted.integer(2) != 0;
    const std::string uuid = is_resumed_ ? aborted.text(1) : new_uuid();
    liveness_lock_.emplace(database, uuid);
    if (is_resumed_) {
        suite_id_ = aborted.integer(0);
        database.prepare("UPDATE suites SET verdict = 'running', reason = NULL WHERE suite_id = ?")
            .run(suite_id_);
    } else {
        database
            .prepare(fmt::format("INSERT INTO suites (name, verdict, uuid, started_at, version, fingerprint, "
                                 "shards, tolerance) "
                                 "VALUES (?, 'running', ?, {}, ?, ?, ?, ?)",
                                 utc_now))
            .run(header.name, uuid, product_version(), header.fingerprint, shard.of, header.tolerance);
        suite_id_ = database.last_row_id();
        database.prepare("INSERT INTO suite_shards (suite_id, shard, uuid) VALUES (?, ?, ?)")
            .run(suite_id_, shard.number, uuid);
        insert_cases(database, suite_id_, header.cases);
        Statement add_skip =
            database.prepare("INSERT INTO suite_skips (suite_id, name, reason) VALUES (?, ?, ?)");
        for (const SkippedCase& skipped : header.skipped)
            add_skip.run(suite_id_, skipped.name, skipped.reason);
    }
    aborted.rewind();
    transaction.commit();
}

void finish_suite(Database& database, std::int64_t suite_id, const SuiteFooter& footer) {
    Transaction transaction(database);
    database.prepare("DELETE FROM suite_checks WHERE suite_id = ?").run(suite_id);
    database.prepare("DELETE FROM suite_changes WHERE suite_id = ?").run(suite_id);
    Statement add_check = database.prepare(
        "INSERT INTO suite_checks "
        "(suite_id, name, verdict, value, unit, above, below, note, case_name, baseline) "
        "VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)");
    for (const SuiteCheck& check : footer.checks) {
        add_check.run(suite_id, check.name, to_string(check.verdict), check.value, check.unit, check.above,
                      check.below, null_if_blank(check.note), null_if_blank(check.case_name),
                      check.is_against_baseline);
    }
    Statement add_change =
        database.prepare("INSERT INTO suite_changes (suite_id, kind, name) VALUES (?, ?, ?)");
    for (const std::string& name : footer.new_checks) add_change.run(suite_id, "new", name);
    for (const std::string& name : footer.missing_checks) add_change.run(suite_id, "missing", name);
    database
        .prepare(fmt::format("UPDATE suites SET verdict = ?, reason = ?, ended_at = {} WHERE suite_id = ?",
                             utc_now))
        .run(footer.verdict, null_if_blank(footer.reason), suite_id);
    transaction.commit();
}

StoredTrial load_trial(const Database& database, RunSummary run) {
    const std::int64_t run_id = run.run_id;
    return {
        std::move(run), stored_checks(database, run_id),
        database.prepare("SELECT 1 FROM events WHERE run_id = ? AND kind = 'estimator'").with(run_id).step()};
}

StoredTrial load_trial(const Database& database, std::int64_t run_id) {
    return load_trial(database, load_run(database, run_id));
}

StoredTrial load_trial(const Database& database, std::string_view name) {
    return load_trial(database, find_run(database, name));
}

std::vector<StoredTrial> load_trials(const Database& database, std::int64_t suite_id) {
    return rows_of(
        database,
        "SELECT max(run_id) FROM runs r LEFT JOIN suite_cases c ON c.suite_id = r.suite_id AND c.name = "
        "case_name "
        "WHERE r.suite_id = ? AND trial NOT NULL GROUP BY case_name, trial ORDER BY number, trial, run_id",
        suite_id, [&](const Statement& row) { return load_trial(database, row.integer(0)); });
}

std::vector<StoredTrial> load_standalone_runs(const Database& database, const RunSummary& like) {
    Statement row = database.prepare(
        "SELECT max(run_id) FROM runs r WHERE suite_id IS NULL AND truth = ? AND simulated = ? AND NOT "
        "EXISTS "
        "(SELECT 1 FROM events e WHERE e.run_id = r.run_id AND kind = 'replay') GROUP BY scenario, seed");
    std::vector<StoredTrial> runs;
    for (row.with(like.truth, like.simulated); row.step();)
        runs.push_back(load_trial(database, row.integer(0)));
    return runs;
}

StoredSuite load_suite(const Database& database, std::int64_t suite_id) {
    Statement row = database.prepare(
        "SELECT name, fingerprint, tolerance, verdict, reason, started_at, shards FROM suites WHERE suite_id "
        "= ?");
    if (!row.with(suite_id).step()) throw InputError(fmt::format("there is no suite {}", suite_id));
    StoredSuite suite;
    static_cast<SuiteHeader&>(suite) = {row.text(0), row.text(1), row.real(2),
                                        load_cases(database, suite_id)};
    suite.skipped =
        rows_of(database, "SELECT name, reason FROM suite_skips WHERE suite_id = ? ORDER BY rowid", suite_id,
                [](const Statement& skip) { return SkippedCase{skip.text(0), skip.text(1)}; });
    suite.verdict = row.text(3);
    suite.reason = row.text(4);
    suite.suite_id = suite_id;
    suite.started_at = row.text(5);
    suite.shards = row.integer(6);
    suite.shards_held = rows_of(database, "SELECT shard FROM suite_shards WHERE suite_id = ? ORDER BY shard",
                                suite_id, [](const Statement& shard) { return shard.integer(0); });
    suite.trials = load_trials(database, suite_id);
    suite.checks = rows_of(database,
                           "SELECT name, verdict, value, unit, above, below, note, case_name, baseline FROM "
                           "suite_checks WHERE suite_id = ? ORDER BY rowid",
                           suite_id, [](const Statement& check) {
                               const CheckResult result{check.text(0),
                                                        to_verdict(check.text(1)),
                                                        check.real(2),
                                                        check.text(3),
                                                        check.real(4),
                                                        check.real(5),
                                                        0,
                                                        missing,
                                                        check.text(6)};
                               return SuiteCheck{result, check.text(7), check.integer(8) != 0};
                           });
    Statement change =
        database.prepare("SELECT kind, name FROM suite_changes WHERE suite_id = ? ORDER BY rowid");
    for (change.with(suite_id); change.step();)
        (change.text(0) == "new" ? suite.new_checks : suite.missing_checks).push_back(change.text(1));
    return suite;
}

StoredSuite load_suite(const Database& database, std::string_view name) {
    return load_suite(database, find_suite(database, name));
}

std::vector<HistoryPoint> load_history(const Database& database, const StoredSuite& suite,
                                       std::int64_t most) {
    // Trials from before subjects were stored have none, and so are compared only with each other.
    Statement row = database.prepare(R"sql(
        WITH tested AS (
            SELECT DISTINCT suite_id, suites.started_at AS at, case_name,
                   json_array(device, cell, bench, simulated) AS subject
            FROM (SELECT suite_id, started_at FROM suites WHERE name = ?1 AND (started_at, suite_id) <= (?2, ?3)
                  ORDER BY started_at DESC LIMIT 10 * ?4) suites
            JOIN runs USING (suite_id) LEFT JOIN subjects USING (run_id) WHERE trial NOT NULL
        ), alike AS (
            SELECT DISTINCT suite_id, at, case_name FROM tested
            WHERE (case_name, subject) IN (SELECT case_name, subject FROM tested WHERE suite_id = ?3)
        ), recent AS (
            SELECT * FROM alike
            WHERE suite_id IN (SELECT suite_id FROM alike GROUP BY suite_id ORDER BY at DESC LIMIT ?4)
        )
        SELECT * FROM (
            SELECT suite_id, at, case_name, checks.name, avg(value), min(checks.verdict IN ('pass', 'unchecked'))
            FROM recent JOIN runs USING (suite_id, case_name) JOIN checks USING (run_id)
            WHERE runs.verdict != 'aborted' GROUP BY suite_id, case_name, checks.name
            UNION ALL
            SELECT suite_id, at, case_name, name, value, verdict = 'pass'
            FROM recent JOIN suite_checks USING (suite_id, case_name) WHERE NOT baseline
        ) ORDER BY at, suite_id)sql");
    std::vector<HistoryPoint> points;
    for (row.with(suite.name, suite.started_at, suite.suite_id, most); row.step();) {
        points.push_back(
            {row.integer(0), row.text(1), row.text(2), row.text(3), row.real(4), row.integer(5) != 0});
    }
    return points;
}

std::vector<SuiteSummary> recent_suites(const Database& database, std::int64_t most) {
    return rows_of(
        database,
        "SELECT suite_id, name, verdict, reason, started_at FROM suites ORDER BY suite_id DESC LIMIT ?", most,
        [](const Statement& row) {
            return SuiteSummary{row.integer(0), row.text(1), row.text(2), row.text(3), row.text(4)};
        });
}

void for_each_error_point(const Database& database, std::int64_t suite_id, std::string_view case_name,
                          const std::function<void(const TrialErrorPoint&)>& visit) {
    Statement row = database.prepare(
        "SELECT run_id, estimator, time_s, soc_error FROM runs JOIN outlines USING (run_id) "
        "WHERE suite_id = ? AND case_name = ? AND trial NOT NULL AND verdict != 'aborted' ORDER BY time_s");
    for (row.with(suite_id, case_name); row.step();)
        visit({row.integer(0), row.text(1), row.real(2), row.real(3)});
}

}  // namespace cellbench::db
