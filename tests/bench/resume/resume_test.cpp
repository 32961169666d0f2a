// `resume` of a run that has ended early, against a served bench whose cells go on meanwhile.

#include <filesystem>

#include "core/clock.hpp"
#include "tests/support/live_run.hpp"
#include "tests/support/paths.hpp"

namespace cellbench {
namespace {

std::string resumable_bench(std::string_view rest = "") {
    return smu_bench(fmt::format("clock: {}\n{}", own_address(5030), rest));
}

/// 0.4 Ah in and out, four times, with an estimator that only its memory keeps right.
std::string cycling(std::string_view out = "Discharge at 0.4 A until 0.4 Ah") {
    return plain_scenario(
        "series: 2, soc: 50 %",
        fmt::format(
            "{{repeat: 2, steps: [{{repeat: 2, steps: [Charge at 0.4 A for 1 h, {}]}}, Rest for 20 min]}}",
            out),
        R"(period: 5 s
estimators: {dut: {type: coulomb, soc: 50 %}}
checks:
  - {name: counts, signal: dut.soc, metric: max_error, below: 3 %}
  - {name: top, signal: cell.voltage, metric: max, above: 3.71 V, below: 3.74 V})");
}

TEST(Resume, AfterAKillItGoesOnInTheSameStepWithItsCountersTruthAndEstimators) {
    const OperatedBench bench(resumable_bench(), cycling());
    auto run = bench.start_run();
    ASSERT_TRUE(bench.reaches(*run, 5000));
    bench.kill_run(*run);
    const double rows = bench.count("pack_samples");
    bench.write("test.yaml", "edited: since");
    run = bench.resume();
    ASSERT_TRUE(bench.reaches(*run, 16000)) << run->err();
    ASSERT_EQ(bench.cellbench({"stop", "last"}).status, 0);

    const Finished finished = bench.resume()->wait();
    ASSERT_EQ(finished.json()["verdict"], "pass") << finished.err << finished.out;
    EXPECT_EQ(finished.json()["run"], 1);
    EXPECT_EQ(bench.text("SELECT group_concat(cycle, '') FROM steps"), "1111122222");
    for (const double charge_ah :
         bench.numbers("SELECT abs(charge_ah) FROM steps WHERE text NOT LIKE 'Rest%'"))
        EXPECT_NEAR(charge_ah, 0.4, 0.005);
    EXPECT_NEAR(bench.number("SELECT voltage_v FROM cell_samples ORDER BY time_s DESC"), 3.5, 0.006);
    EXPECT_NEAR(bench.number("SELECT soc FROM cell_samples ORDER BY time_s DESC"), 0.5, 0.01);
    EXPECT_GT(bench.count("pack_samples"), rows);
    EXPECT_EQ(bench.count("pack_samples"), bench.number("SELECT samples FROM runs"));
    EXPECT_EQ(bench.count("estimates"), 2 * bench.count("pack_samples"));
    EXPECT_EQ(bench.count("pauses WHERE cause = 'restart' AND doubt_ah > 0"), 2);
    EXPECT_EQ(bench.count("checks"), 2);
    EXPECT_THAT(bench.resume()->wait().err, HasSubstr("it has reached its end, as pass"));
}

TEST(Resume, WhatOnlyAnUnstoredSampleShowedStillDecidesItsCheck) {
    const OperatedBench bench(resumable_bench(), plain_scenario("series: 2, soc: 50 %", "Rest for 1 s"));
    bench.write("spike.csv", "Time / s,Current / A\n0,0.1\n100,2\n120,0.1\n900,0.1\n");
    bench.write(
        "test.yaml",
        plain_scenario(
            "series: 2, soc: 50 %", "{profile: spike.csv, for: 10 min, period: 10 min}, Rest for 10 h",
            "period: 10 s\nchecks: [{name: gentle, signal: pack.current, metric: max, below: 1 A}]"));
    const auto run = bench.start_run();
    ASSERT_TRUE(bench.reaches(*run, 1000)) << run->err();
    bench.kill_run(*run);
    EXPECT_EQ(bench.resume()->wait().status, 1);
    EXPECT_LT(bench.number("SELECT max(current_a) FROM pack_samples"), 1);
}

TEST(Resume, OtherCellsAreRefusedAndTheRunStaysAsItWas) {
    const OperatedBench bench(resumable_bench(), cycling());
    const auto run = bench.start_run();
    ASSERT_TRUE(bench.reaches(*run, 1000));
    ASSERT_EQ(bench.cellbench({"stop", "last"}).status, 0);
    bench.write("other.yaml", plain_scenario("series: 2, soc: rested", "Discharge at 2 A for 25 min"));
    ASSERT_EQ(bench.cellbench({"run", "other.yaml", "--bench", "bench.yaml", "--db", "other.db"}).status, 0);

    const std::string before = bench.cellbench({"show", "1", "--json"}).out;
    const Finished refused = bench.resume()->wait();
    EXPECT_EQ(refused.status, 3);
    EXPECT_THAT(refused.err, HasSubstr("from where the run stopped it would rest between"));
    EXPECT_EQ(bench.cellbench({"show", "1", "--json"}).out, before);
    EXPECT_TRUE(bench.goes_off());
}

TEST(Resume, AChangedBenchFileInstrumentOrFirmwareIsRefusedButNewLimitsAreNot) {
    const OperatedBench bench(
        resumable_bench("cells: [{id: a}, {id: b}]"),
        plain_scenario("series: 2, soc: 50 %", "Rest for 5 h",
                       "period: 1 min\nestimators: {dut: {type: process, command: [sh, fw/gauge.sh]}}"));
    const std::string firmware = R"(read -r header; while read -r sample; do echo '{"soc": 0.5}'; done)";
    bench.write("fw/gauge.sh", firmware);
    const auto run = bench.start_run();
    ASSERT_TRUE(bench.reaches(*run, 300)) << run->err();
    bench.kill_run(*run);

    bench.write("bench.yaml", resumable_bench("cells: [{id: a}, {id: c}]"));
    EXPECT_THAT(bench.resume()->wait().err,
                HasSubstr("bench.yaml: cells: it has changed since run 1 started"));
    bench.write("bench.yaml", resumable_bench("cells: [{id: a}, {id: b}]\nlimits: {current: 1 A}"));
    bench.write("fw/gauge.sh", firmware + " # new");
    EXPECT_THAT(bench.resume()->wait().err, HasSubstr("one verdict cannot be about two versions"));
    bench.write("fw/gauge.sh", firmware);
    bench.text("UPDATE instruments SET identity = 'another serial number' WHERE name = 'daq'");
    EXPECT_THAT(bench.resume()->wait().err, HasSubstr("daq was \"another serial number\""));

    const Finished elsewhere = bench.execute(
        {"sh", "-c",
         "cd fw && " + std::string(program_path()) + " resume 1 --db ../cellbench.db --same-cells"});
    EXPECT_EQ(elsewhere.status, 0) << elsewhere.err;
    EXPECT_THAT(bench.text("SELECT message FROM events"), HasSubstr("resumed the run even so"));
}

TEST(Resume, ATripNeedsItsOwnFlag) {
    const OperatedBench bench(
        resumable_bench(
            "cell_temperature: {instrument: daq, channels: [103, 104]}\nlimits: {temperature: 30 degC}"),
        plain_scenario("series: 2, soc: 50 %", "Charge at 1 A for 10 min"),
        "[{kind: overheating, at: 1 min, for: 1 min, rate: 10 K/min}]");
    ASSERT_THAT(bench.start_run()->wait().err, HasSubstr("limit tripped"));
    const Finished refused = bench.resume({"--same-cells"})->wait();
    EXPECT_EQ(refused.status, 2);
    EXPECT_THAT(refused.err, HasSubstr("--after-trip"));

    bench.write(
        "bench.yaml",
        resumable_bench(
            "cell_temperature: {instrument: daq, channels: [103, 104]}\nlimits: {temperature: 45 degC}"));
    const Finished finished = bench.resume({"--after-trip"})->wait();
    ASSERT_EQ(finished.status, 0) << finished.err;
    EXPECT_NEAR(bench.number("SELECT charge_ah * 3600 FROM steps"), 600, 3);
}

TEST(Resume, AfterAPowerCutASourceThatWasLeftOnIsFoundAndItsChargeCounted) {
    const OperatedBench bench(smu_bench(),
                              plain_scenario("series: 2, soc: 50 %", "Charge at 4 A until 12 mAh"));
    const auto run = bench.start_charging();
    // The guardian goes first, so that nothing is left to switch off.
    run->send_signal(SIGSTOP);
    const std::string children = file_bytes(fmt::format("/proc/{0}/task/{0}/children", run->pid()));
    for (const std::string_view child : split(trim(children), ' '))
        kill(std::stoi(std::string(child)), SIGKILL);
    run->send_signal(SIGKILL);
    run->wait();
    RealClock().sleep_for(std::chrono::seconds(4));
    ASSERT_TRUE(bench.is_on());

    const Finished finished = bench.resume()->wait();
    ASSERT_EQ(finished.status, 0) << finished.err;
    EXPECT_THAT(finished.err, HasSubstr("an output was still on"));
    EXPECT_GT(
        bench.number(
            "SELECT start_s - (SELECT max(time_s) FROM pack_samples WHERE time_s < start_s) FROM pauses"),
        3.5);
    EXPECT_GT(bench.number("SELECT doubt_ah FROM interrupted_steps"), 0.003);
}

}  // namespace
}  // namespace cellbench
