#pragma once

// Small queries about stored runs, for reports, comparisons and exports.

#include "db/queries.hpp"

namespace cellbench::db {

bool has_runs(const Database& database);

/// At most `most` runs: those that are still running first, and then the newest first.
std::vector<RunSummary> running_and_recent_runs(const Database& database, std::int64_t most);

/// Oldest first.
std::vector<RunSummary> running_runs(const Database& database);

/// The `id` of each cell that has one.
std::vector<std::string> stored_cell_ids(const Database& database, std::int64_t run_id);

/// Whether the run has tried to confirm its outputs off, and failed.
bool may_have_outputs_on(const Database& database, std::int64_t run_id);

std::int64_t count_pack_samples(const Database& database, std::int64_t run_id);

/// Says, for each kind of reading, whether any cell has a stored value.
struct CellReadings {
    bool voltages = false;
    bool currents = false;
    bool temperatures = false;
};

CellReadings stored_cell_readings(const Database& database, std::int64_t run_id);

/// The true SOC of each cell at the first stored sample.
std::vector<double> first_stored_socs(const Database& database, const RunSummary& run);

/// The files of all the run's estimators.
std::vector<TestedFile> all_stored_binaries(const Database& database, std::int64_t run_id);

void for_each_draw(const Database& database, std::int64_t run_id,
                   const std::function<void(const DrawnValue&)>& visit);

/// Looks up the cycle numbers of one run's steps. It prepares its query once, as there may be millions.
class StepCycles {
public:
    StepCycles(const Database& database, std::int64_t run_id);

    /// Empty if the step is not stored.
    std::optional<std::int64_t> find(std::int64_t step);

private:
    Statement query_;
    std::int64_t run_id_;
};

}  // namespace cellbench::db
