#include <fmt/core.h>

#include "bench/cli/bench_arguments.hpp"
#include "bench/cli/commands.hpp"
#include "bench/cli/console.hpp"
#include "bench/cli/scenario_arguments.hpp"
#include "bench/run/invocation.hpp"
#include "bench/run/served_bench.hpp"

namespace cellbench::cli {
namespace {

struct SimArguments {
    std::string scenario;
    ScenarioArguments changes;
    std::vector<std::string> benches;
    bool is_public = false;

    void declare(Options& options) {
        options.word("scenario", scenario,
                     "Its pack is simulated, and its faults happen; its steps are not run");
        options.repeated("--bench", "FILE", benches,
                         "A bench file, or a shipped bench; each has a pack of its own");
        changes.declare(options);
        options.flag("--public", is_public, "Also listen at addresses that other computers can reach");
    }
};

int run_sim(const SimArguments& arguments) {
    const bench::Invocation invocation{arguments.scenario, arguments.changes.overrides};
    if (arguments.benches.empty()) throw InputError("--bench is required");
    const Node root = invocation.open();
    auto seed = static_cast<std::uint64_t>(arguments.changes.seed);
    std::vector<bench::BenchToServe> benches;
    for (const std::string& name : arguments.benches) {
        scenarios::Scenario scenario = scenarios::read_scenario(root, seed++);
        benches.push_back({std::move(scenario), bench::open_bench(name)});
    }
    const auto log = [](double time_s, std::string_view what) {
        print_without_waiting(fmt::format("{:.3f} s  {}\n", time_s, printable(what)));
    };
    bench::serve_benches(
        std::move(benches),
        {.is_public = arguments.is_public, .on_ready = [] { print_result("ready\n"); }, .log = log});
    return 0;
}

}  // namespace

Command sim_command() {
    return make_command("sim", "Serve a bench's instruments at their addresses, in real time",
                        "cellbench sim pulse --bench itech", run_sim);
}

}  // namespace cellbench::cli
