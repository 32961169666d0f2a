// Links that drop and come back, and a database that another program locks.

#include "db/sqlite.hpp"
#include "tests/support/benches.hpp"
#include "tests/support/live_run.hpp"
#include "tests/support/observed_run.hpp"

namespace cellbench {
namespace {

constexpr const char* itech_bench = R"(
instruments: {cycler: {driver: itech-it6000c}, daq: {driver: keysight-daq970a}}
source: cycler
cell_voltage: {instrument: daq, channels: 101}
pack_current: {instrument: daq, channels: 102, shunt: 10 mohm}
link_patience: 30 s
)";

std::string discharge_with(std::string_view faults) {
    return fmt::format(
        "pack: {{cell: lg-m50t, soc: 60 %}}\nsteps: [Discharge at 1C for 5 min]\nsimulation: {{faults: "
        "[{}]}}",
        faults);
}

TEST(RideOut, ATenSecondDropClearsTheWatchdogAndCountsOnlyTheChargeThatFlowed) {
    const ObservedRun run(discharge_with("{kind: disconnect, at: 100 s, for: 10 s}"), itech_bench);
    ASSERT_TRUE(run.has_finished()) << run.ending.reason;
    EXPECT_THAT(run.events_of("watchdog"), HasSubstr("was cleared"));
    const StepResult& step = run.steps.at(0);
    const auto error_ah = [](const ObservedRun& of) {
        return of.steps.at(0).charge_ah -
               (of.real.back().cells[0].soc - of.real.front().cells[0].soc) * of.real_pack.capacity_ah(0);
    };
    EXPECT_TRUE(step.completed);
    EXPECT_NEAR(step.paused_s, 4, 2.5);
    EXPECT_NEAR(error_ah(run), error_ah(ObservedRun(discharge_with(""), itech_bench)), step.doubt_ah);
    EXPECT_LT(step.doubt_ah, 0.01 * std::abs(step.charge_ah));
}

TEST(RideOut, ATripOfAnotherProtectionDuringTheDropIsNotCleared) {
    // The short pulls the cell below the source's under-voltage trip, and is gone before the link is back.
    const ObservedRun run(discharge_with("{kind: disconnect, at: 100 s, for: 10 s}, {kind: internal_short, "
                                         "at: 102 s, for: 2 s, resistance: 10 mohm}"),
                          itech_bench);
    EXPECT_THAT(run.ending.reason, HasSubstr("its protection has tripped"));
    EXPECT_TRUE(run.ending.has_tripped);
    EXPECT_EQ(run.events_of("watchdog"), "");
}

TEST(RideOut, ASourceThatWasResetDuringTheDropEndsTheRun) {
    const ObservedRun run(
        discharge_with("{kind: disconnect, at: 100 s, for: 10 s}, {kind: reset, at: 108 s}"), itech_bench);
    EXPECT_THAT(run.ending.reason, HasSubstr("was it reset?"));
    EXPECT_FALSE(run.ending.has_tripped);
}

TEST(RideOut, ASourceWithNoWatchdogIsKnownToHaveDrivenThroughTheDrop) {
    const ObservedRun run(discharge_with("{kind: disconnect, at: 100 s, for: 25 s}"),
                          keithley_bench(1, "link_patience: 30 s"));
    ASSERT_TRUE(run.has_finished()) << run.ending.reason;
    EXPECT_LT(run.steps.at(0).paused_s, 1);
    EXPECT_NEAR(run.real.front().cells[0].soc - run.real.back().cells[0].soc,
                300 / 3600.0 * run.scenario.pack.one_c_a() / run.real_pack.capacity_ah(0), 0.001);
}

TEST(RideOut, ASourceThatDrivesPastItsStepsStopInADropStillKeepsWithinTheLimit) {
    const Workspace folder;
    folder.write("bench.yaml", keithley_bench(1, "link_patience: 2 min"));
    ASSERT_EQ(folder
                  .run(R"(
pack: {cell: a123-26650, soc: 10 %}
limits: {cell_voltage: [2.4 V, 3.7 V]}
steps: [Discharge at 2C until 2.5 V]
simulation: {faults: [{kind: disconnect, when: any cell < 2.6 V, for: 100 s}]})",
                       {"--bench", "bench.yaml", "--sim", "--trace", "wire.log"})
                  .status,
              0);
    EXPECT_THAT(file_bytes(folder.path("wire.log")), HasSubstr(":SOUR:VOLT 2.40"));
    EXPECT_GT(folder.number("SELECT min(voltage_v) FROM cell_samples"), 2.4);
    EXPECT_GT(folder.number("SELECT doubt_ah FROM interrupted_steps"), 0);
}

class RideOutOn : public testing::TestWithParam<BenchCase> {};

/// Each instrument alone, and then all at once as when a switch restarts; under load, and at rest.
TEST_P(RideOutOn, EveryLinkMayDropForLongerThanAnyWatchdog) {
    const Workspace folder;
    BenchCase patient = GetParam();
    patient.yaml += "\nlink_patience: 40 s\n";
    write_bench(folder, patient);
    const auto drop = [](const std::string& name, int at_s) {
        return fmt::format("{{kind: disconnect, instrument: {}, at: {} s, for: 15 s}}, ", name, at_s);
    };
    const std::string steps = "Charge at {I} for 60 s, Rest for 60 s, Charge at {I} for 20 s";
    std::vector<std::string> plans{""};
    for (const instruments::InstrumentSpec& spec :
         WatchedRun(folder, case_scenario(patient, "soc: 40 %", steps)).bench.instruments) {
        plans.push_back(drop(spec.name, 20) + drop(spec.name, 90));
        plans.front() += plans.back();
    }
    for (const std::string& faults : plans) {
        WatchedRun run(folder, case_scenario(patient, "soc: 40 %", steps, "faults: [" + faults + "]"));
        ASSERT_EQ(run.run().verdict, Verdict::unchecked) << faults << run.ending.reason;
        ASSERT_EQ(run.steps.size(), 3);
        EXPECT_NEAR(run.steps[2].charge_ah * 3600 / 20, patient.current_a, 0.2 * patient.current_a) << faults;
        EXPECT_FALSE(run.simulation.is_any_output_on());
    }
}

INSTANTIATE_TEST_SUITE_P(Benches, RideOutOn, testing::ValuesIn(bench_cases()));

TEST(RideOut, RowsWaitInMemoryWhileAnotherProgramLocksTheDatabaseForTwelveSeconds) {
    const OperatedBench bench(smu_bench(), plain_scenario("series: 2, soc: 50 %", "Charge at 1 A for 16 s"));
    const auto run = bench.start_charging();
    {
        db::Database other(bench.path("cellbench.db"), db::Database::Access::open_existing);
        other.execute("BEGIN EXCLUSIVE");
        const double locked_at_s = bench.status()["time_s"];
        bench.reaches(*run, locked_at_s + 12);
        EXPECT_TRUE(bench.is_on() || bench.status()["state"] == "finishing");
        other.execute("ROLLBACK");
    }
    const Finished finished = run->wait();
    ASSERT_EQ(finished.status, 0) << finished.err;
    EXPECT_EQ(bench.count("pack_samples"), bench.number("SELECT samples FROM runs"));
    EXPECT_LT(bench.number("SELECT max(gap) FROM (SELECT time_s - lag(time_s) OVER (ORDER BY time_s) AS gap "
                           "FROM pack_samples)"),
              5);
    EXPECT_THAT(bench.text("SELECT message FROM events WHERE kind = 'storage'"), HasSubstr("wait in memory"));
}

}  // namespace
}  // namespace cellbench
