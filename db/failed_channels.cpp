#include "db/failed_channels.hpp"

#include "db/unfinished.hpp"
#include "db/values.hpp"

namespace cellbench::db {

std::vector<RunSummary> failed_channels(const Database& database, double within_s) {
    // Only a run that ends by itself stores the time of its end, so one without it was killed.
    constexpr std::string_view query =
        "SELECT run_id FROM runs WHERE truth = 'measured' AND (verdict = 'error' OR ended_at IS NULL) "
        "AND coalesce(julianday(ended_at), julianday(started_at) + duration_s / 86400) > "
        "julianday('now') - ? / 86400 ORDER BY run_id DESC LIMIT 200";
    std::vector<RunSummary> failed;
    for (const std::int64_t run_id :
         rows_of(database, query, within_s, [](const Statement& row) { return row.integer(0); })) {
        RunSummary run = load_run(database, run_id);
        if (run.verdict == "running") {
            if (!has_died(database, run.uuid)) continue;
            run = load_run(database, run_id);  // it may just have ended in good order
            if (run.verdict != "running" && run.verdict != "error") continue;
        }
        if (run.verdict == "running") {
            run.verdict = "aborted";
            run.reason = "its program was killed, or the computer stopped";
        }
        failed.push_back(std::move(run));
    }
    return failed;
}

}  // namespace cellbench::db
