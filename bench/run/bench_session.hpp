#pragma once

#include "bench/run/run.hpp"
#include "bench/safety/bench_access.hpp"
#include "bench/safety/guardian.hpp"

namespace cellbench::bench {

struct SessionOptions {
    std::string wire_log;  // a path, or empty for none
    bool waits = false;    // for a bench that is in use
    Notices notices;
};

/// What must be in place around runs: the lock and the guardian for real instruments, and the handling of
/// signals for all. Make it before the database is opened.
class BenchSession {
public:
    /// `real_bench` is null if nothing is real.
    BenchSession(const SessionOptions& options, const instruments::Bench* real_bench,
                 const std::string& database);

    RunOptions run_options();

private:
    Notices notices_;
    std::optional<WireLog> wire_log_;
    BenchLock lock_;
    std::optional<Guardian> guardian_;
};

}  // namespace cellbench::bench
