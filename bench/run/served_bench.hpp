#pragma once

#include <functional>

#include "instruments/bench_file.hpp"
#include "scenarios/scenario.hpp"

namespace cellbench::bench {

struct ServeOptions {
    bool is_public = false;  // it may listen at addresses other than loopback
    std::function<void()> on_ready;
    std::function<void(double time_s, std::string_view what)> log;
};

struct BenchToServe {
    scenarios::Scenario scenario;
    instruments::Bench bench;
};

/// Serves emulators of the benches' instruments at their addresses, with the scenarios' packs and faults,
/// until a signal stops it.
/// Each bench has a pack of its own, and instruments at the same address are emulated once.
void serve_benches(std::vector<BenchToServe> benches, const ServeOptions& options);

}  // namespace cellbench::bench
