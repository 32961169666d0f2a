#pragma once

// A small bench around each driver, and a run on it that can be watched from the emulators' side.

#include "bench/run/fault_plan.hpp"
#include "bench/run/loop.hpp"
#include "tests/support/workspace.hpp"

namespace cellbench {

struct BenchCase {
    std::string name;
    std::string yaml;
    int series;
    double current_a;  // that suits it; its cells hold two hours of that
};

/// Between them they use every shipped driver, a DBC signal map and a user's own profile.
const std::vector<BenchCase>& bench_cases();
const BenchCase& bench_case(std::string_view name);

inline void PrintTo(const BenchCase& bench, std::ostream* out) {  // NOLINT(readability-identifier-naming)
    *out << bench.name;
}

/// Writes bench.yaml, what it refers to, and cell.yaml: 3 V to 4 V in a straight line, and 50 mV at its
/// current.
void write_bench(const Workspace& folder, const BenchCase& bench);

/// A scenario on that cell. In `steps`, {I} stands for its current.
std::string case_scenario(const BenchCase& bench, std::string_view pack, std::string_view steps,
                          std::string_view rest = "");

/// A simulated run whose truth is the plant's, whatever the bench.
class WatchedRun : private bench::RunSink {
public:
    WatchedRun(const Workspace& folder, std::string_view scenario_yaml, std::uint64_t seed = 1);

    const bench::Ending& run();

    /// The messages of this kind, a line each.
    std::string events_of(std::string_view kind) const;

    scenarios::Scenario scenario;
    instruments::Bench bench;
    std::vector<battery::Limits> limits;
    VirtualClock clock;
    instruments::Simulation simulation;
    Duration origin{};
    bench::Ending ending;
    Accuracies accuracies;
    std::vector<bench::Snapshot> snapshots;
    std::vector<StepResult> steps;
    std::vector<Event> events;
    bool logs_wire = false;
    bench::ObeyedDevice* device = nullptr;
    instruments::LinkFactory link_factory = simulation.link_factory();

private:
    void add(const bench::Snapshot& snapshot) override { snapshots.push_back(snapshot); }
    void add(const StepResult& step) override { steps.push_back(step); }
    void add(const Event& event) override { events.push_back(event); }
    void add(const InstrumentIdentity& /*instrument*/) override {}
    void add(const Accuracies& given) override { accuracies = given; }
    void throw_if_failed() override {}

    bench::FaultPlan faults_{bench::simulated_faults(scenario), simulation,
                             [this](const Event& event) { add(event); }};
};

}  // namespace cellbench
