#pragma once

// Getting hold of a bench that another process may have.

#include "bench/safety/bench_lock.hpp"
#include "instruments/rig.hpp"

namespace cellbench::bench {

/// How to tell the user what is going on meanwhile.
struct Notices {
    std::function<void(const std::string&)> inform = [](auto&&) {};
    std::function<void(const std::string&)> warn = [](auto&&) {};
};

/// The shipped bench, or the file, that `name` names.
instruments::Bench open_bench(const std::string& name);

/// For a command that sets no temperature, and so can share a chamber with any run.
instruments::Bench without_chamber_need(instruments::Bench bench);

/// Locks the bench's addresses, or throws BenchError with who has them. It always waits for an earlier run's
/// guardian, and for anyone else if `waits`.
void acquire_bench(BenchLock& lock, const instruments::Bench& bench, bool waits, const Notices& notices);

/// Stops whoever has the bench of this name or waits for it, and makes every actuator safe.
std::vector<instruments::SafeReport> emergency_stop(const std::string& bench_name, const Notices& notices);

}  // namespace cellbench::bench
