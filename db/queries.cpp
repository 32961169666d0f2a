#include "db/queries.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "core/text/text.hpp"
#include "db/diagnoses.hpp"
#include "db/values.hpp"

namespace cellbench::db {
namespace {

constexpr std::string_view select_runs =
    "SELECT run_id, uuid, scenario, verdict, reason, seed, started_at, simulated, truth, version, series, "
    "parallel, samples, duration_s, thinned, bench, overruns, worst_late_s, "
    "case_name, trial, command, pruned, suite_id FROM runs";

RunSummary to_summary(const Statement& row) {
    return {row.integer(0),
            row.text(1),
            row.text(2),
            row.text(3),
            row.text(4),
            row.integer(5),
            row.text(6),
            row.integer(7) != 0,
            row.text(8),
            row.text(9),
            {static_cast<std::size_t>(row.integer(10)), static_cast<std::size_t>(row.integer(11))},
            row.integer(12),
            row.real(13),
            row.integer(14) != 0,
            row.text(15),
            row.integer(16),
            row.real(17),
            row.text(18),
            row.integer(19),
            row.text(20),
            row.integer(21) != 0,
            row.integer(22)};
}

}  // namespace

RunSummary find_run(const Database& database, std::string_view name) {
    const std::int64_t last = database.query_integer("SELECT max(run_id) FROM runs");
    if (last == 0) throw InputError("the database has no runs yet");
    // A closing check comes after the run that it serves, which is the one that the user means.
    const auto last_meant = [&] {
        return std::to_string(database.query_integer(
            "SELECT run_id FROM runs r WHERE NOT EXISTS (SELECT 1 FROM events e WHERE e.run_id = r.run_id "
            "AND kind = 'closing') ORDER BY run_id DESC LIMIT 1"));
    };
    Statement found = database.prepare(fmt::format("{} WHERE run_id = ?1 OR uuid = ?1", select_runs));
    if (!found.with(name == "last" ? last_meant() : std::string(name)).step()) {
        throw InputError(
            fmt::format("there is no run {}, expected \"last\" or an id up to {}", quote(name), last));
    }
    return to_summary(found);
}

RunSummary load_run(const Database& database, std::int64_t run_id) {
    return rows_of(database, fmt::format("{} WHERE run_id = ?", select_runs), run_id, to_summary).at(0);
}

std::int64_t find_suite(const Database& database, std::string_view name) {
    Statement found = database.prepare(
        "SELECT suite_id FROM suites WHERE suite_id = ?1 OR ?1 = 'last' ORDER BY suite_id DESC");
    if (!found.with(name).step())
        throw InputError(fmt::format("there is no suite {}, expected \"last\" or an id", quote(name)));
    return found.integer(0);
}

std::vector<std::string> stored_estimators(const Database& database, std::int64_t run_id) {
    return rows_of(database,
                   "SELECT DISTINCT estimator FROM estimates WHERE run_id = ?1 AND time_s = (SELECT "
                   "min(time_s) FROM estimates WHERE run_id = ?1)",
                   run_id, [](const Statement& row) { return row.text(0); });
}

std::vector<RunSummary> recent_runs(const Database& database, std::int64_t most) {
    auto runs =
        rows_of(database, fmt::format("{} ORDER BY run_id DESC LIMIT ?", select_runs), most, to_summary);
    std::ranges::reverse(runs);
    return runs;
}

std::vector<TestedFile> stored_binaries(const Database& database, std::int64_t run_id,
                                        std::string_view estimator) {
    std::vector<TestedFile> files;
    Statement row = database.prepare("SELECT path, sha256 FROM binaries WHERE run_id = ? AND estimator = ?");
    for (row.with(run_id, estimator); row.step();) files.push_back({row.text(0), row.text(1)});
    return files;
}

std::vector<CheckResult> stored_checks(const Database& database, std::int64_t run_id) {
    auto checks = rows_of(
        database,
        "SELECT name, verdict, value, unit, above, below, cell, time_s, note, least, most, "
        "signal, metric, relative, within, from_s, to_s, yardstick, claim "
        "FROM checks LEFT JOIN check_claims USING (run_id, name) WHERE run_id = ? ORDER BY checks.rowid",
        run_id, [](const Statement& row) {
            return CheckResult{row.text(0),
                               to_verdict(row.text(1)),
                               row.real(2),
                               row.text(3),
                               row.real(4),
                               row.real(5),
                               static_cast<std::size_t>(row.integer(6)),
                               row.real(7),
                               row.text(8),
                               Range{row.real(9), row.real(10)},
                               row.text(11),
                               row.text(12),
                               row.integer(13) != 0,
                               row.real(14),
                               Range{row.real(15), row.real(16)},
                               row.real(17),
                               row.real(18)};
        });
    load_diagnoses(database, run_id, checks);
    return checks;
}

std::vector<StoredFile> stored_files(const Database& database, std::int64_t run_id) {
    return rows_of(database, "SELECT role, name, text FROM files WHERE run_id = ?", run_id,
                   [](const Statement& row) { return StoredFile{row.text(0), row.text(1), row.text(2)}; });
}

std::vector<InstrumentIdentity> stored_instruments(const Database& database, std::int64_t run_id) {
    return rows_of(database, "SELECT name, driver, address, identity FROM instruments WHERE run_id = ?",
                   run_id, [](const Statement& row) {
                       return InstrumentIdentity{row.text(0), row.text(1), row.text(2), row.text(3)};
                   });
}

Accuracies stored_accuracies(const Database& database, std::int64_t run_id) {
    Accuracies accuracies;
    Statement row = database.prepare("SELECT share, floor FROM accuracies WHERE run_id = ? AND reading = ?");
    for (const auto& [name, member] : accuracy_names) {
        if (row.with(run_id, name).step()) accuracies.*member = {row.real(0), row.real(1)};
    }
    return accuracies;
}

StepPosition stored_position(const Database& database, std::int64_t run_id, std::int64_t step) {
    StepPosition position{.number = step};
    Statement row = database.prepare(
        "SELECT cycle, type IS NOT NULL, value FROM steps LEFT JOIN json_each(names) WHERE run_id = ? AND "
        "step = ?");
    for (row.with(run_id, step); row.step();) {
        position.cycle = row.integer(0);
        if (row.integer(1) != 0) position.names.push_back(row.text(2));
    }
    return position;
}

std::int64_t count_steps(const Database& database, std::int64_t run_id) {
    return database.query_integer(fmt::format("SELECT max(step) FROM steps WHERE run_id = {}", run_id));
}

void for_each_stored_step(const Database& database, std::int64_t run_id,
                          const std::function<void(const StepResult&)>& visit) {
    Statement row = database.prepare(
        "SELECT step, cycle, names, text, start_s, end_s, ended_by, charge_ah, energy_wh, resistance_ohm, "
        "current_change_a, completed, coalesce(paused_s, 0), coalesce(doubt_s, 0), coalesce(doubt_ah, 0) "
        "FROM steps LEFT JOIN interrupted_steps USING (run_id, step) WHERE run_id = ? ORDER BY step");
    Statement name = database.prepare("SELECT value FROM json_each(?)");
    for (row.with(run_id); row.step();) {
        StepResult step{.position = {.number = row.integer(0), .cycle = row.integer(1)},
                        .text = row.text(3),
                        .start_s = row.real(4),
                        .end_s = row.real(5),
                        .ended_by = row.text(6),
                        .skipped = row.text(6).starts_with("skipped"),
                        .completed = row.integer(11) != 0,
                        .charge_ah = row.real(7),
                        .energy_wh = row.real(8),
                        .resistance_ohm = row.real(9),
                        .current_change_a = row.real(10),
                        .paused_s = row.real(12),
                        .doubt_s = row.real(13),
                        .doubt_ah = row.real(14)};
        for (name.with(row.text(2)); name.step();) step.position.names.push_back(name.text(0));
        visit(step);
    }
}

void for_each_event(const Database& database, std::int64_t run_id,
                    const std::function<void(const Event&)>& visit) {
    Statement row =
        database.prepare("SELECT time_s, kind, message FROM events WHERE run_id = ? ORDER BY rowid");
    for (row.with(run_id); row.step();) visit({row.real(0), row.text(1), row.text(2)});
}

}  // namespace cellbench::db
