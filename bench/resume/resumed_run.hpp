#pragma once

#include <optional>
#include <string>

#include "bench/resume/recall.hpp"
#include "bench/run/run.hpp"
#include "core/posix/temporary_folder.hpp"

namespace cellbench::bench {

struct ResumeRequest {
    std::string bench;        // empty for the file that the run was started with
    bool after_trip = false;  // the operator knows that a safety limit has ended it
    bool same_cells = false;  // the operator vouches for the cells and the instruments
    Notices notices;
};

/// A run that ended early, on its way to going on. Until all its checks have passed, its record stays as it
/// is.
class ResumedRun {
public:
    /// Checks all that needs no instrument, and touches nothing. Throws InputError.
    ResumedRun(const db::Database& database, const db::RunSummary& stored, ResumeRequest request);

    const Run& run() const { return *run_; }

    /// Switches the outputs off, checks the instruments and the cells, and runs the rest. Throws BenchError
    /// if they seem to have changed.
    RunOutcome execute(db::Database& database, RunOptions options);

private:
    void read_checkpoint(const db::Database& database);
    void check_bench(db::Database& database, Guardian& guardian);
    void refuse_unless_vouched_for(const std::string& change);

    ResumeRequest request_;
    TemporaryFolder folder_;
    Resumption resumption_;
    std::optional<Run> run_;
};

}  // namespace cellbench::bench
