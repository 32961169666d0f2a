#pragma once

#include <string>

#include "bench/safety/bench_access.hpp"
#include "db/queries.hpp"

namespace cellbench::bench {

/// Tells a live run to "pause", "resume", "skip" or "stop", and waits until that has taken effect. Returns
/// what the run says of it. Throws InputError if the run is not live, and BenchError if it refuses or is out
/// of reach.
std::string act_on_run(const db::RunSummary& run, std::string_view action, const Notices& notices);

}  // namespace cellbench::bench
