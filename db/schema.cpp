#include "db/schema.hpp"

#include <array>
#include <span>
#include <thread>

#include <fmt/core.h>

#include "core/text/text.hpp"
#include "db/unfinished.hpp"

namespace cellbench::db {
namespace {

constexpr std::int64_t application_id = 0x43656c42;  // "CelB"

// Entry n takes a database from version n to n + 1. A released entry is never edited.
// The sample tables are keyed by time, so that rows go in at the end and joins need no other index.
constexpr std::array migrations{R"sql(
CREATE TABLE runs (
    run_id      INTEGER PRIMARY KEY AUTOINCREMENT,
    uuid        TEXT NOT NULL UNIQUE,
    suite_id    INTEGER REFERENCES suites,
    trial       INTEGER,
    scenario    TEXT NOT NULL,
    verdict     TEXT NOT NULL,
    reason      TEXT,
    seed        INTEGER NOT NULL,
    started_at  TEXT NOT NULL,
    ended_at    TEXT,
    simulated   INTEGER NOT NULL,
    truth       TEXT NOT NULL,
    version     TEXT NOT NULL,
    series      INTEGER NOT NULL,
    parallel    INTEGER NOT NULL,
    samples     INTEGER NOT NULL DEFAULT 0,
    duration_s  REAL NOT NULL DEFAULT 0,
    thinned     INTEGER NOT NULL DEFAULT 0,
    bench       TEXT,
    outputs_off INTEGER,
    overruns    INTEGER,
    worst_late_s REAL,
    case_name   TEXT,
    command     TEXT,
    pruned      INTEGER NOT NULL DEFAULT 0
);
CREATE INDEX runs_by_suite ON runs (suite_id);
CREATE INDEX runs_by_case ON runs (case_name);
CREATE INDEX runs_going_on ON runs (run_id) WHERE verdict = 'running';
CREATE TABLE cells (
    run_id INTEGER NOT NULL REFERENCES runs, cell INTEGER NOT NULL, id TEXT, PRIMARY KEY (run_id, cell)
) WITHOUT ROWID;
CREATE TABLE accuracies (
    run_id INTEGER NOT NULL REFERENCES runs, reading TEXT NOT NULL, share REAL NOT NULL, floor REAL NOT NULL,
    PRIMARY KEY (run_id, reading)
) WITHOUT ROWID;
CREATE TABLE suites (
    suite_id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT NOT NULL, verdict TEXT NOT NULL, reason TEXT,
    uuid TEXT NOT NULL UNIQUE, started_at TEXT NOT NULL, ended_at TEXT, version TEXT NOT NULL,
    fingerprint TEXT NOT NULL, shards INTEGER NOT NULL, tolerance REAL NOT NULL
);
CREATE TABLE suite_shards (
    suite_id INTEGER NOT NULL REFERENCES suites, shard INTEGER NOT NULL, uuid TEXT NOT NULL UNIQUE,
    PRIMARY KEY (suite_id, shard)
) WITHOUT ROWID;
CREATE TABLE suite_cases (
    suite_id INTEGER NOT NULL REFERENCES suites, number INTEGER NOT NULL, name TEXT NOT NULL,
    trials INTEGER NOT NULL,
    PRIMARY KEY (suite_id, name)
) WITHOUT ROWID;
CREATE TABLE suite_rules (
    suite_id INTEGER NOT NULL REFERENCES suites, case_name TEXT NOT NULL, name TEXT NOT NULL,
    of_check TEXT NOT NULL, metric TEXT NOT NULL, percentile REAL, above REAL, below REAL, unit TEXT NOT NULL
);
CREATE INDEX rules_by_case ON suite_rules (suite_id, case_name);
CREATE TABLE suite_checks (
    suite_id INTEGER NOT NULL REFERENCES suites, name TEXT NOT NULL, verdict TEXT NOT NULL, value REAL,
    unit TEXT NOT NULL, above REAL, below REAL, note TEXT, case_name TEXT, baseline INTEGER NOT NULL
);
CREATE TABLE suite_changes (suite_id INTEGER NOT NULL REFERENCES suites, kind TEXT NOT NULL, name TEXT NOT NULL);
CREATE TABLE outlines (
    run_id INTEGER NOT NULL, estimator TEXT NOT NULL, time_s REAL NOT NULL, soc_error REAL NOT NULL,
    PRIMARY KEY (run_id, estimator, time_s)
) WITHOUT ROWID;
CREATE TABLE texts (text_id INTEGER PRIMARY KEY, hash INTEGER NOT NULL, text TEXT NOT NULL);
CREATE INDEX texts_by_hash ON texts (hash);
CREATE TABLE run_texts (
    run_id INTEGER NOT NULL REFERENCES runs, name TEXT NOT NULL, role TEXT NOT NULL,
    text_id INTEGER NOT NULL REFERENCES texts,
    PRIMARY KEY (run_id, name)
) WITHOUT ROWID;
CREATE VIEW files AS SELECT run_id, role, name, text FROM run_texts JOIN texts USING (text_id);
CREATE TABLE instruments (
    run_id INTEGER NOT NULL REFERENCES runs, name TEXT NOT NULL, driver TEXT NOT NULL, address TEXT,
    identity TEXT NOT NULL,
    PRIMARY KEY (run_id, name)
) WITHOUT ROWID;
CREATE TABLE draws (run_id INTEGER NOT NULL REFERENCES runs, key TEXT NOT NULL, cell INTEGER, value REAL NOT NULL);
CREATE INDEX draws_by_run ON draws (run_id);
CREATE TABLE steps (
    run_id INTEGER NOT NULL REFERENCES runs, step INTEGER NOT NULL, text TEXT NOT NULL,
    start_s REAL NOT NULL, end_s REAL NOT NULL, ended_by TEXT NOT NULL,
    name TEXT, names TEXT NOT NULL, cycle INTEGER NOT NULL,
    duration_s REAL NOT NULL, charge_ah REAL, energy_wh REAL, resistance_ohm REAL,
    current_change_a REAL, completed INTEGER NOT NULL,
    PRIMARY KEY (run_id, step)
) WITHOUT ROWID;
CREATE TABLE pack_samples (
    run_id INTEGER NOT NULL, time_s REAL NOT NULL, step INTEGER NOT NULL,
    current_a REAL, voltage_v REAL, charge_ah REAL, late_s REAL,
    PRIMARY KEY (run_id, time_s)
) WITHOUT ROWID;
CREATE TABLE cell_samples (
    run_id INTEGER NOT NULL, time_s REAL NOT NULL, cell INTEGER NOT NULL,
    current_a REAL, voltage_v REAL, temperature_degc REAL, soc REAL, soc_sigma REAL,
    capacity_ah REAL, resistance_ohm REAL,
    PRIMARY KEY (run_id, time_s, cell)
) WITHOUT ROWID;
CREATE TABLE estimates (
    run_id INTEGER NOT NULL, time_s REAL NOT NULL, estimator TEXT NOT NULL, cell INTEGER NOT NULL,
    soc REAL, soc_sigma REAL, voltage_v REAL, capacity_ah REAL, resistance_ohm REAL, latency_s REAL,
    PRIMARY KEY (run_id, time_s, estimator, cell)
) WITHOUT ROWID;
CREATE TABLE binaries (
    run_id INTEGER NOT NULL REFERENCES runs, estimator TEXT NOT NULL, path TEXT NOT NULL, sha256 TEXT NOT NULL
);
CREATE INDEX binaries_by_run ON binaries (run_id);
CREATE TABLE checks (
    run_id INTEGER NOT NULL REFERENCES runs, name TEXT NOT NULL, verdict TEXT NOT NULL, value REAL,
    unit TEXT NOT NULL, above REAL, below REAL, cell INTEGER, time_s REAL, note TEXT,
    least REAL, most REAL, signal TEXT NOT NULL, metric TEXT NOT NULL, relative INTEGER NOT NULL, within REAL,
    from_s REAL, to_s REAL, yardstick REAL
);
CREATE INDEX checks_by_run ON checks (run_id);
CREATE TABLE events (
    run_id INTEGER NOT NULL REFERENCES runs, time_s REAL NOT NULL, kind TEXT NOT NULL, message TEXT NOT NULL
);
CREATE INDEX events_by_run ON events (run_id);
)sql",
                                R"sql(
CREATE TABLE capacities (
    run_id INTEGER NOT NULL REFERENCES runs, cell INTEGER NOT NULL, id TEXT, model TEXT NOT NULL,
    capacity_ah REAL NOT NULL, sigma_ah REAL NOT NULL,
    PRIMARY KEY (run_id, cell)
) WITHOUT ROWID;
CREATE TABLE suite_skips (suite_id INTEGER NOT NULL REFERENCES suites, name TEXT NOT NULL, reason TEXT NOT NULL);
)sql",
                                R"sql(
CREATE TABLE pauses (
    run_id INTEGER NOT NULL REFERENCES runs, start_s REAL NOT NULL, end_s REAL NOT NULL, step INTEGER NOT NULL,
    cause TEXT NOT NULL, doubt_ah REAL NOT NULL,
    PRIMARY KEY (run_id, start_s)
) WITHOUT ROWID;
CREATE TABLE interrupted_steps (
    run_id INTEGER NOT NULL REFERENCES runs, step INTEGER NOT NULL, paused_s REAL NOT NULL,
    doubt_s REAL NOT NULL, doubt_ah REAL NOT NULL,
    PRIMARY KEY (run_id, step)
) WITHOUT ROWID;
CREATE TABLE run_state (
    run_id INTEGER NOT NULL REFERENCES runs, part TEXT NOT NULL, state TEXT NOT NULL,
    PRIMARY KEY (run_id, part)
) WITHOUT ROWID;
CREATE TABLE diagnoses (
    run_id INTEGER NOT NULL REFERENCES runs, check_name TEXT NOT NULL, purpose TEXT, pattern TEXT, cause TEXT,
    text TEXT, size REAL, clarity REAL NOT NULL, time_s REAL, estimate REAL, truth REAL, step INTEGER,
    step_text TEXT
);
CREATE INDEX diagnoses_by_run ON diagnoses (run_id);
CREATE TABLE subjects (run_id INTEGER PRIMARY KEY REFERENCES runs, device TEXT NOT NULL, cell TEXT NOT NULL);

CREATE TABLE outputs (
    run_id INTEGER NOT NULL, time_s REAL NOT NULL, estimator TEXT NOT NULL,
    charge_allowed INTEGER, discharge_allowed INTEGER, charge_limit_a REAL, discharge_limit_a REAL,
    charge_limit_v REAL, energy_wh REAL,
    PRIMARY KEY (run_id, time_s, estimator)
) WITHOUT ROWID;
CREATE TABLE balancing (
    run_id INTEGER NOT NULL, time_s REAL NOT NULL, estimator TEXT NOT NULL, position INTEGER NOT NULL, balance REAL,
    PRIMARY KEY (run_id, time_s, estimator, position)
) WITHOUT ROWID;
CREATE TABLE pack_truth (
    run_id INTEGER NOT NULL, time_s REAL NOT NULL, energy_wh REAL, charge_limit_a REAL, discharge_limit_a REAL,
    PRIMARY KEY (run_id, time_s)
) WITHOUT ROWID;
CREATE TABLE suite_known_failures (
    suite_id INTEGER NOT NULL REFERENCES suites, case_name TEXT NOT NULL, of_check TEXT, reason TEXT NOT NULL,
    PRIMARY KEY (suite_id, case_name)
) WITHOUT ROWID;
CREATE TABLE check_claims (
    run_id INTEGER NOT NULL REFERENCES runs, name TEXT NOT NULL, claim REAL NOT NULL,
    PRIMARY KEY (run_id, name)
) WITHOUT ROWID;

-- A cycle is a charge and the discharge that follows it; the manual's page on cycles has the rules. Each
-- run's cycles are gathered as JSON in a subquery, because SQLite cannot take a condition on run_id down
-- through windows and groups, and would work through the steps of every run.
CREATE VIEW IF NOT EXISTS cycles AS
WITH gathered AS (SELECT r.run_id, r.verdict, each.value AS v FROM runs r, json_each((
    WITH moving AS (  -- what a meter reads during a rest is its offset
        SELECT step, name, start_s, end_s, charge_ah, energy_wh, resistance_ohm, completed,
               end_s - start_s - coalesce(paused_s, 0) AS active_s
        FROM steps LEFT JOIN interrupted_steps USING (run_id, step)
        WHERE steps.run_id = r.run_id AND charge_ah != 0 AND text NOT LIKE 'Rest%' AND text NOT LIKE 'Soak%'
    ), sized AS (
        SELECT *, max(abs(charge_ah)) OVER () AS largest_ah,
               coalesce(name, '') IN ('charge pulse', 'discharge pulse')
               OR (active_s < 61 AND 5 * active_s < max(active_s) OVER ()) AS is_pulse
        FROM moving
    ), marked AS (
        SELECT *, is_pulse OR abs(charge_ah) < 0.005 * largest_ah AS is_minor FROM sized
    ), numbered AS (
        SELECT *, sum(NOT is_minor) OVER (ORDER BY step) AS block FROM marked
    ), blocks AS (  -- one step, or all the minor steps that lie between two others
        SELECT min(step) AS first_step, max(step) AS last_step, min(start_s) AS start_s, max(end_s) AS end_s,
               sum(charge_ah) AS ah, sum(energy_wh) AS wh, min(completed) AS completed,
               sum(charge_ah) > 0 AS charges,
               NOT is_minor OR abs(sum(charge_ah)) >= max(largest_ah) / 4 AS is_major,
               min(step) FILTER (WHERE NOT is_minor) AS main_step,
               sum(resistance_ohm) FILTER (WHERE is_pulse AND charge_ah < 0) AS pulses_ohm,
               count(resistance_ohm) FILTER (WHERE is_pulse AND charge_ah < 0) AS pulses
        FROM numbered GROUP BY block, is_minor
    ), sided AS (  -- a minor block joins a neighbour: the next if it has that one's direction
        SELECT *, CASE WHEN is_major OR charges = lead(charges) OVER in_order THEN charges
                       ELSE coalesce(lag(charges) OVER in_order, lead(charges) OVER in_order) END AS in_charge
        FROM blocks WINDOW in_order AS (ORDER BY first_step)
    ), turned AS (
        SELECT *, in_charge AND NOT lag(in_charge, 1, 0) OVER in_order AS begins,
               lead(in_charge) OVER in_order IS NULL AS is_last
        FROM sided WINDOW in_order AS (ORDER BY first_step)
    ), counted AS (
        SELECT *, sum(begins) OVER (ORDER BY first_step) AS cycle FROM turned
    ), totals AS (
        SELECT json_array(
            cycle, sum(ah) FILTER (WHERE in_charge), -sum(ah) FILTER (WHERE NOT in_charge),
            sum(wh) FILTER (WHERE in_charge), -sum(wh) FILTER (WHERE NOT in_charge),
            sum(pulses_ohm) / sum(pulses), min(start_s), max(end_s),
            min(first_step), min(first_step) FILTER (WHERE NOT in_charge), max(last_step),
            min(main_step) FILTER (WHERE NOT in_charge), min(completed), max(is_last)) AS v
        FROM counted GROUP BY cycle
        HAVING sum(ah) FILTER (WHERE in_charge) > 0 AND sum(ah) FILTER (WHERE NOT in_charge) < 0
    )
    SELECT json_group_array(json(v)) FROM totals)) each
), unpacked AS (
    SELECT run_id, verdict, json_extract(v, '$[0]') AS cycle,
           json_extract(v, '$[1]') AS charge_ah, json_extract(v, '$[2]') AS discharge_ah,
           json_extract(v, '$[3]') AS charge_wh, json_extract(v, '$[4]') AS discharge_wh,
           json_extract(v, '$[5]') AS pulse_resistance_ohm,
           json_extract(v, '$[6]') AS start_s, json_extract(v, '$[7]') AS end_s,
           json_extract(v, '$[8]') AS first_step, json_extract(v, '$[9]') AS discharge_step,
           json_extract(v, '$[10]') AS last_step, json_extract(v, '$[11]') AS main_step,
           json_extract(v, '$[12]') AS completed, json_extract(v, '$[13]') AS is_last
    FROM gathered
)
SELECT c.run_id AS run_id, c.cycle AS cycle, c.charge_ah AS charge_ah, discharge_ah, charge_wh, discharge_wh,
       discharge_ah / c.charge_ah AS coulombic_efficiency, discharge_wh / charge_wh AS energy_efficiency,
       (   -- 10 s into the discharge, on the line through the two samples that are nearest to that moment
           SELECT (avg(ohm) * avg(t * t) - avg(t) * avg(t * ohm)) / (avg(t * t) - avg(t) * avg(t)) FROM (
               SELECT loaded.time_s - idle.time_s - 10 AS t,
                      (loaded.voltage_v - idle.voltage_v) / (loaded.current_a - idle.current_a) AS ohm
               FROM pack_samples idle, pack_samples loaded
               WHERE s.text LIKE 'Discharge%' AND idle.run_id = s.run_id AND idle.time_s = s.start_s
                 AND loaded.run_id = s.run_id AND loaded.time_s BETWEEN s.start_s AND s.start_s + 61
                 AND loaded.step = s.step
                 AND loaded.current_a < min(idle.current_a, 0) + 0.5 * 3600 * s.charge_ah / s.duration_s
               ORDER BY abs(t) LIMIT 2)
       ) AS resistance_ohm,
       pulse_resistance_ohm, c.start_s AS start_s, c.end_s AS end_s, first_step, discharge_step, last_step,
       coalesce(s.name, s.text) AS discharge_name,
       c.completed AND NOT (is_last AND verdict IN ('running', 'error', 'aborted')) AS completed
FROM unpacked c LEFT JOIN steps s ON s.run_id = c.run_id AND s.step = c.main_step;
)sql"};

/// The file's schema version, if we may work on it.
std::size_t checked_version(const Database& database, const std::filesystem::path& path) {
    Statement header = database.prepare(
        "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema) "
        "FROM pragma_application_id, pragma_user_version");
    header.step();
    const bool is_blank = header.integer(0) == 0 && header.integer(1) == 0 && header.integer(2) == 0;
    if (!is_blank && header.integer(0) != application_id) {
        throw StorageError(path.string() + ": this is not a cellbench database, and was left as it is");
    }
    const auto version = static_cast<std::size_t>(header.integer(1));
    if (version > migrations.size()) {
        throw StorageError(fmt::format(
            "{}: written by a newer cellbench (schema {}; this one knows up to {}), and left as it is",
            path.string(), version, migrations.size()));
    }
    return version;
}

/// SQLite does not wait for the lock that this switch needs, so runs that start together take turns.
void switch_to_write_ahead_log(Database& database) {
    for (int attempts_left = 100;; --attempts_left) {
        try {
            database.execute("PRAGMA journal_mode = WAL");
            return;
        } catch (const StorageError&) {
            if (attempts_left == 0) throw;
            std::this_thread::sleep_for(std::chrono::milliseconds(10));
        }
    }
}

/// A user may have made a table or a view of that name before there was ours. Theirs stays in the file, and
/// ours hides it on this connection alone.
void provide_cycles(Database& database) {
    constexpr std::string_view start = "VIEW IF NOT EXISTS cycles AS";
    if (database.query_integer("SELECT count(*) FROM sqlite_schema WHERE name LIKE 'cycles' AND sql NOT LIKE "
                               "'%WITH gathered AS%'") == 0)
        return;
    const std::string_view migration = migrations[2];
    database.execute("CREATE TEMP " + std::string(migration.substr(migration.find(start))));
}

void migrate(Database& database, const std::filesystem::path& path) {
    Transaction transaction(database);
    for (std::size_t version = checked_version(database, path); version < migrations.size(); ++version) {
        database.execute(migrations.at(version));
    }
    database.execute(fmt::format("PRAGMA application_id = {}; PRAGMA user_version = {}", application_id,
                                 migrations.size()));
    transaction.commit();
}

}  // namespace

Database open_database(const std::filesystem::path& path, Database::Access access) {
    std::error_code ignored;
    if (access != Database::Access::create && !std::filesystem::exists(path, ignored)) {
        throw InputError({path.string()}, path == "cellbench.db"
                                              ? "there is no such database; --db names another"
                                              : "there is no such database");
    }
    const std::filesystem::path folder = std::filesystem::absolute(path).parent_path();
    if (access == Database::Access::create && ::access(folder.c_str(), W_OK) != 0) {
        throw StorageError(
            fmt::format("{}: its folder cannot be written: {}", path.string(), system_message(errno)));
    }
    // SQLite takes a file of one byte for an empty database, and would overwrite it.
    if (std::filesystem::file_size(path, ignored) == 1) {
        throw StorageError(path.string() + ": this is not a cellbench database, and was left as it is");
    }
    Database database(path, access);
    const std::size_t version = checked_version(database, path);
    if (version > 0 && database.is_read_only()) {
        // An older file that cannot be written is read as it is, with empty stand-ins for the newer tables.
        for (const char* migration : std::span(migrations).subspan(version)) {
            database.execute(replace_all(replace_all(migration, "CREATE TABLE", "CREATE TEMP TABLE"),
                                         "CREATE VIEW", "CREATE TEMP VIEW"));
        }
    } else if (version < migrations.size()) {
        // Large pages take a third off the time of storing. They can be chosen only while the file is blank.
        database.execute("PRAGMA page_size = 16384; PRAGMA synchronous = NORMAL");
        switch_to_write_ahead_log(database);
        migrate(database, path);
    }
    provide_cycles(database);
    if (access != Database::Access::read_only) mark_unfinished_runs(database);
    return database;
}

}  // namespace cellbench::db
