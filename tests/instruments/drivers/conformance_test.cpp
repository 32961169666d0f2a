// What every driver must do, judged by the simulated pack and not by the driver's own readings.

#include "instruments/sim/vendors/last_user.hpp"
#include "tests/support/benches.hpp"

namespace cellbench::instruments {
namespace {

class Conformance : public testing::TestWithParam<BenchCase> {
protected:
    void SetUp() override { write_bench(folder, GetParam()); }

    std::string scenario(std::string_view pack, std::string_view steps, std::string_view rest = "") const {
        return case_scenario(GetParam(), pack, steps, rest);
    }

    /// Each instrument starts as someone else might have left it.
    static void leave_used(WatchedRun& run) {
        for (std::size_t i = 0; i < run.bench.instruments.size(); ++i)
            leave_as_last_used(run.bench.instruments[i].profile.emulator, run.simulation.emulator(i));
        run.clock.sleep_for(std::chrono::seconds(1));
    }

    void drives_and_reads_each_kind_of_step(bool is_used);

    static const bench::Snapshot& end_of_step(const WatchedRun& run, int step) {
        return *std::find_if(
            run.snapshots.rbegin(), run.snapshots.rend(),
            [&](const bench::Snapshot& snapshot) { return snapshot.position->number == step; });
    }

    static double true_pack_v(const bench::Snapshot& snapshot) {
        return snapshot.truth[0].voltage_v * static_cast<double>(snapshot.truth.size());
    }

    Workspace folder;
    double current_a = GetParam().current_a;
    double series = GetParam().series;
};

void Conformance::drives_and_reads_each_kind_of_step(bool is_used) {
    const double power_w = 3 * series * current_a;
    const double load_ohm = 4 * series / current_a;
    WatchedRun run(
        folder, scenario("soc: 50 %",
                         fmt::format("Rest for 20 s, Charge at {{I}} for 20 s, Discharge at {{I}} for 20 s, "
                                     "Charge at {0} W for 20 s, Discharge at {0} W for 20 s, "
                                     "Discharge at {1} ohm for 20 s, Rest for 20 s",
                                     power_w, load_ohm)));
    if (is_used) leave_used(run);
    ASSERT_EQ(run.run().verdict, Verdict::unchecked) << run.ending.reason;
    EXPECT_EQ(run.events_of("warning") + run.events_of("link"), "");
    EXPECT_LE(run.ending.overruns, GetParam().name == "elcon" ? 2 : 0);  // it is slow to show each stop

    for (int step = 1; step <= 7; ++step) {
        const bench::Snapshot& snapshot = end_of_step(run, step);
        const double pack_v = true_pack_v(snapshot);
        const std::array wanted_a{
            0.0, current_a, -current_a, power_w / pack_v, -power_w / pack_v, -pack_v / load_ohm, 0.0};
        const double true_a = snapshot.truth[0].current_a;
        EXPECT_NEAR(true_a, wanted_a.at(step - 1), 0.04 * current_a) << "step " << step;
        EXPECT_NEAR(snapshot.sample.current_a, true_a,
                    run.accuracies.pack_current.bound(true_a) + 0.002 * current_a)
            << "step " << step;
        EXPECT_NEAR(snapshot.sample.voltage_v, pack_v, run.accuracies.pack_voltage.bound(pack_v) + 1e-3)
            << "step " << step;
        EXPECT_NEAR(snapshot.sample.cell_voltage_v.back(), snapshot.truth.back().voltage_v, 0.002)
            << "step " << step;
    }
}

TEST_P(Conformance, DrivesAndReadsEachKindOfStep) {
    drives_and_reads_each_kind_of_step(false);
}

TEST_P(Conformance, DoesSoWhateverTheLastUserLeft) {
    drives_and_reads_each_kind_of_step(true);
}

TEST_P(Conformance, HoldsAVoltageBothWays) {
    WatchedRun run(
        folder, scenario("soc: 50 %",
                         fmt::format("Charge at {{I}} until {0} V, Hold at {0} V for 5 min, Rest for 10 s, "
                                     "Discharge at {{I}} until {1} V, Hold at {1} V for 5 min",
                                     3.7 * series, 3.4 * series)));
    ASSERT_EQ(run.run().verdict, Verdict::unchecked) << run.ending.reason;
    const double error_v = 2 * run.accuracies.pack_voltage.bound(3.7 * series) + 0.005 * series;
    EXPECT_NEAR(true_pack_v(end_of_step(run, 2)), 3.7 * series, error_v);
    EXPECT_NEAR(true_pack_v(end_of_step(run, 5)), 3.4 * series, error_v);
    for (const int step : {2, 5}) {
        const double tapered_a = (step == 2 ? 1 : -1) * end_of_step(run, step).truth[0].current_a;
        EXPECT_GT(tapered_a, 0.1 * current_a) << "step " << step;
        EXPECT_LT(tapered_a, 0.8 * current_a) << "step " << step;
    }
}

TEST_P(Conformance, LeavesThePackAloneAfterwards) {
    WatchedRun run(folder, scenario("soc: 50 %", "Discharge at {I} for 10 s, Charge at {I} for 10 s"));
    EXPECT_EQ(run.run().outputs_are_off, true) << run.ending.reason;
    const double soc = run.simulation.plant().pack().truth(0).soc;
    run.clock.sleep_for(std::chrono::hours(1));
    EXPECT_FALSE(run.simulation.is_any_output_on());
    EXPECT_EQ(run.simulation.plant().pack().truth(0).soc, soc);
}

TEST_P(Conformance, NeverHasTwoOutputsOn) {
    WatchedRun run(
        folder,
        scenario("soc: 50 %", "{repeat: 5, steps: ['Charge at {I} for 8 s', 'Discharge at {I} for 8 s']}"));
    int most_on = 0;
    run.simulation.plant().watch([&] {
        int on = 0;
        for (std::size_t i = 0; i < run.bench.instruments.size(); ++i)
            on += run.simulation.emulator(i).is_output_on() ? 1 : 0;
        most_on = std::max(most_on, on);
    });
    ASSERT_EQ(run.run().verdict, Verdict::unchecked) << run.ending.reason;
    EXPECT_EQ(most_on, 1);
}

TEST_P(Conformance, GoesOffWhenALimitTrips) {
    WatchedRun run(folder,
                   scenario("soc: 50 %", "Charge at {I} for 2 h", "limits: {cell_voltage: [3 V, 3.6 V]}"));
    leave_used(run);
    EXPECT_THAT(run.run().reason, HasSubstr("is above the limit of 3.6 V"));
    EXPECT_FALSE(run.simulation.is_any_output_on());
}

TEST_P(Conformance, RidesOutABriefDropAndLogsIt) {
    for (const char* instrument : {"src", "daq"}) {
        WatchedRun run(
            folder,
            scenario("soc: 50 %", "Charge at {I} for 30 s",
                     fmt::format("faults: [{{kind: disconnect, instrument: {}, at: 10 s, for: 1.2 s}}]",
                                 instrument)));
        EXPECT_EQ(run.run().verdict, Verdict::unchecked) << run.ending.reason;
        EXPECT_THAT(run.events_of("link"), HasSubstr("sound again")) << instrument;
        EXPECT_NEAR(run.snapshots.back().truth[0].current_a, current_a, 0.04 * current_a);
    }
}

TEST_P(Conformance, SaysLoudlyWhenOffCannotBeConfirmed) {
    WatchedRun run(folder,
                   scenario("soc: 50 %", "Charge at {I} for 60 s", "faults: [{kind: disconnect, at: 10 s}]"));
    EXPECT_EQ(run.run().verdict, Verdict::error);
    EXPECT_EQ(run.ending.outputs_are_off, false);
    EXPECT_THAT(run.events_of("unsafe"), HasSubstr("THE OUTPUT OF src MAY STILL BE ON"));
    EXPECT_LT(run.clock.now() - run.origin, std::chrono::seconds(25));
}

TEST_P(Conformance, GoesOffWhenItsMeterIsLost) {
    WatchedRun run(folder, scenario("soc: 50 %", "Charge at {I} for 60 s",
                                    "faults: [{kind: lost_reply, instrument: daq, at: 10 s, for: 1 h}]"));
    EXPECT_THAT(run.run().reason, HasSubstr("daq"));
    EXPECT_EQ(run.ending.outputs_are_off, true);
    EXPECT_FALSE(run.simulation.is_any_output_on());
}

INSTANTIATE_TEST_SUITE_P(EveryDriver, Conformance, testing::ValuesIn(bench_cases()),
                         testing::PrintToStringParamName());

TEST(Drivers, AllAreInAConformanceCase) {
    std::string all = "driver: ideal-chamber";        // the scenario language's tests drive this one
    all += "driver: bloomy-abs, driver: ngi-n83624";  // they feed no pack; see cell_stack_test.cpp
    for (const BenchCase& bench : bench_cases()) all += bench.yaml;
    for (const EmbeddedFile& driver : shipped_drivers())
        EXPECT_THAT(all, HasSubstr("driver: " + std::string(driver.name())));
}

}  // namespace
}  // namespace cellbench::instruments
