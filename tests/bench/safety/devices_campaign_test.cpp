// Devices that lie, fall silent and crash, obeyed on every driver, and judged from the cells' side.
// CELLBENCH_CAMPAIGN_RUNS sets how many; `./dev campaign` runs 10,000.

#include "bench/dut/obeyed_device.hpp"
#include "core/random.hpp"
#include "tests/support/benches.hpp"
#include "tests/support/observed_run.hpp"

namespace cellbench::bench {
namespace {

/// It changes its mind at random moments, whatever the readings are.
class ErraticDevice final : public estimators::Estimator {
public:
    ErraticDevice(std::uint64_t seed, const BenchCase& bench) : random_(seed, "device"), bench_(bench) {}

    std::span<const CellEstimate> update(const Sample& sample) override {
        if (sample.time_s >= ends_at_s_ && chance(0.5)) throw BenchError("it has crashed");
        if (sample.time_s >= ends_at_s_) outputs_.charge_limit_a = -1;
        if (sample.time_s >= ends_at_s_ || !chance(restlessness_)) return {&estimate_, 1};
        const auto current_a = [&] {
            return one_of({missing, 0, 1e9, bench_.current_a * random_.uniform(0, 1.5)});
        };
        outputs_ = {one_of({missing, 1, 1, 0}), one_of({missing, 1, 1, 0}), current_a(), current_a(),
                    one_of({missing, missing, 0, 1e4, bench_.series * random_.uniform(3.3, 3.7)})};
        for (int cell = 0; cell < bench_.series; ++cell) outputs_.balance.push_back(one_of({0, 1}));
        is_stale_ = chance(0.1);
        return {&estimate_, 1};
    }
    const DeviceOutputs* outputs() const override { return &outputs_; }
    bool is_stale() const override { return is_stale_; }

private:
    bool chance(double share) { return random_.uniform(0, 1) < share; }
    double one_of(const std::vector<double>& values) { return values[random_() % values.size()]; }

    Random random_;
    const BenchCase& bench_;
    double restlessness_ = one_of({0.02, 0.2, 1});
    double ends_at_s_ = random_.uniform(0, 400);
    CellEstimate estimate_;
    DeviceOutputs outputs_;
    bool is_stale_ = false;
};

/// Returns whether the run got to its end.
bool try_erratic_device(const Workspace& folder, const BenchCase& bench, std::uint64_t seed) {
    // Alone, these steps keep the cells within the limits, and would pass them if they were made any
    // stronger.
    const std::string steps = fmt::format(
        "Charge at {{I}} for 40 s, {{step: Hold at {} V for 30 s, max_current: '{{I}}'}}, Discharge at {{I}} "
        "for 40 s, "
        "Discharge at {} W for 20 s, Rest for 10 s, Charge at {{I}} for 10 s",
        3.53 * bench.series, 3 * bench.series * bench.current_a);
    WatchedRun run(folder,
                   case_scenario(bench, "soc: 50 %, bleed: 1000 ohm", steps,
                                 "limits: {cell_voltage: [3.35 V, 3.65 V]}\n"),
                   seed);
    EstimatorHost host("dut", std::make_unique<ErraticDevice>(seed, bench),
                       {.shape = run.scenario.pack.shape, .are_outputs_used = true, .needs_soc = false});
    ObeyedDevice device(run.scenario, host, false);
    run.device = &device;

    Range cell_v{unbounded, -unbounded};
    double most_a = 0;
    instruments::Plant& plant = run.simulation.plant();
    plant.watch([&] {
        most_a = std::max(most_a, std::abs(plant.pack().current_a()));
        for (std::size_t cell = 0; cell < plant.pack().shape().cells(); ++cell) {
            const double voltage_v = plant.pack().truth(cell).voltage_v;
            cell_v = {std::min(cell_v.low, voltage_v), std::max(cell_v.high, voltage_v)};
        }
    });
    run.run();

    SCOPED_TRACE(fmt::format("seed {} on {}: {}", seed, bench.name, run.ending.reason));
    EXPECT_GE(cell_v.low, 3.35);
    EXPECT_LE(cell_v.high, 3.65);
    EXPECT_LE(most_a, 1.1 * bench.current_a);
    EXPECT_FALSE(run.simulation.is_any_output_on());
    if (!host.failure().empty() && run.ending.verdict == Verdict::unchecked) {
        const auto failed = std::ranges::find_if(
            run.events, [](const Event& event) { return event.message.ends_with("from here on"); });
        for (const Snapshot& snapshot : run.snapshots) {
            if (snapshot.sample.time_s < failed->time_s + 8) continue;
            EXPECT_LT(std::abs(snapshot.truth[0].current_a), 0.05 * bench.current_a)
                << "at " << snapshot.sample.time_s;
        }
    }
    EXPECT_EQ(run.ending.reason, "") << "a device's whims are no fault of the bench";
    return run.ending.verdict == Verdict::unchecked;
}

TEST(Campaign, DevicesThatLieHangOrCrashOnEveryDriver) {
    const std::size_t runs = asked_runs(260);
    const std::vector<Workspace> folders(bench_cases().size());
    for (std::size_t i = 0; i < folders.size(); ++i) write_bench(folders[i], bench_cases()[i]);
    std::size_t finished = 0;
    for (std::size_t seed = 0; seed < runs; ++seed)
        finished +=
            try_erratic_device(folders[seed % folders.size()], bench_cases()[seed % folders.size()], seed)
                ? 1U
                : 0U;
    fmt::print("{} runs with an erratic device, of which {} got to their end\n", runs, finished);
}

}  // namespace
}  // namespace cellbench::bench
