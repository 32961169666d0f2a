#include "db/prune.hpp"

#include <vector>

#include <fmt/core.h>

namespace cellbench::db {

void drop_samples(Database& database, std::int64_t run_id) {
    for (const char* table :
         {"pack_samples", "cell_samples", "estimates", "outputs", "balancing", "pack_truth"}) {
        database.prepare(fmt::format("DELETE FROM {} WHERE run_id = ?", table)).run(run_id);
    }
    database.prepare("UPDATE runs SET pruned = 1 WHERE run_id = ?").run(run_id);
}

std::int64_t prune_samples(Database& database, const PruneOptions& options) {
    Statement old = database.prepare(
        "SELECT run_id FROM runs WHERE NOT pruned AND verdict != 'running' AND 86400 * (julianday('now') - "
        "julianday(started_at)) >= ? "
        "AND (? OR verdict IN ('pass', 'unchecked')) AND (? OR simulated OR truth != 'measured')");
    std::vector<std::int64_t> runs;
    for (old.with(options.older_than_s, options.include_failed, options.include_measured); old.step();)
        runs.push_back(old.integer(0));
    for (const std::int64_t run_id : runs) {
        Transaction transaction(database);
        drop_samples(database, run_id);
        transaction.commit();
    }
    // VACUUM locks the file for long enough to stop a run on a bench, so it is skipped while one is running.
    if (!runs.empty() && database.query_integer("SELECT count(*) FROM runs WHERE verdict = 'running'") == 0)
        database.execute("VACUUM");
    return std::ssize(runs);
}

}  // namespace cellbench::db
