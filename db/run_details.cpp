#include "db/run_details.hpp"

#include "db/values.hpp"

namespace cellbench::db {

bool has_runs(const Database& database) {
    return database.query_integer("SELECT max(run_id) FROM runs") != 0;
}

std::vector<RunSummary> running_and_recent_runs(const Database& database, std::int64_t most) {
    return rows_of(database, "SELECT run_id FROM runs ORDER BY verdict = 'running' DESC, run_id DESC LIMIT ?",
                   most, [&](const Statement& row) { return load_run(database, row.integer(0)); });
}

std::vector<RunSummary> running_runs(const Database& database) {
    std::vector<RunSummary> runs;
    for (Statement row =
             database.prepare("SELECT run_id FROM runs WHERE verdict = 'running' ORDER BY run_id");
         row.step();)
        runs.push_back(load_run(database, row.integer(0)));
    return runs;
}

std::vector<std::string> stored_cell_ids(const Database& database, std::int64_t run_id) {
    return rows_of(database, "SELECT id FROM cells WHERE run_id = ? AND id NOT NULL ORDER BY cell", run_id,
                   [](const Statement& row) { return row.text(0); });
}

bool may_have_outputs_on(const Database& database, std::int64_t run_id) {
    return database.prepare("SELECT 1 FROM runs WHERE run_id = ? AND outputs_off = 0").with(run_id).step();
}

std::int64_t count_pack_samples(const Database& database, std::int64_t run_id) {
    Statement count = database.prepare("SELECT count(*) FROM pack_samples WHERE run_id = ?");
    count.with(run_id).step();
    return count.integer(0);
}

CellReadings stored_cell_readings(const Database& database, std::int64_t run_id) {
    Statement counts = database.prepare(
        "SELECT count(voltage_v), count(current_a), count(temperature_degc) "
        "FROM cell_samples WHERE run_id = ?");
    counts.with(run_id).step();
    return {counts.integer(0) > 0, counts.integer(1) > 0, counts.integer(2) > 0};
}

std::vector<double> first_stored_socs(const Database& database, const RunSummary& run) {
    Statement row =
        database.prepare("SELECT soc FROM cell_samples WHERE run_id = ? ORDER BY time_s, cell LIMIT ?");
    std::vector<double> socs;
    for (row.with(run.run_id, run.shape.cells()); row.step();) socs.push_back(row.real(0));
    return socs;
}

std::vector<TestedFile> all_stored_binaries(const Database& database, std::int64_t run_id) {
    return rows_of(database, "SELECT path, sha256 FROM binaries WHERE run_id = ?", run_id,
                   [](const Statement& row) { return TestedFile{row.text(0), row.text(1)}; });
}

void for_each_draw(const Database& database, std::int64_t run_id,
                   const std::function<void(const DrawnValue&)>& visit) {
    Statement row = database.prepare("SELECT key, cell, value FROM draws WHERE run_id = ?");
    for (row.with(run_id); row.step();)
        visit({row.text(0), static_cast<std::size_t>(row.integer(1)), row.real(2)});
}

StepCycles::StepCycles(const Database& database, std::int64_t run_id)
    : query_(database.prepare("SELECT cycle FROM steps WHERE run_id = ? AND step = ?")), run_id_(run_id) {}

std::optional<std::int64_t> StepCycles::find(std::int64_t step) {
    if (!query_.with(run_id_, step).step()) return std::nullopt;
    return query_.integer(0);
}

}  // namespace cellbench::db
