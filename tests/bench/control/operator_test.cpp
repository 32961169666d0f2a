// `status`, `pause`, `resume`, `skip` and `stop` from another process, and `notify`.

#include <filesystem>

#include "tests/support/live_run.hpp"

namespace cellbench {
namespace {

std::string skipping_bench(std::string_view rest = "") {
    return smu_bench(fmt::format("clock: {}\n{}", own_address(5030), rest));
}

constexpr const char* logs_notifications = "notify: {command: [tee, -a, 'heard; rm x.jsonl']}";

std::vector<nlohmann::json> notifications_in(const Workspace& folder) {
    std::vector<nlohmann::json> heard;
    const std::string lines = file_bytes(folder.path("heard; rm x.jsonl"));
    for (const std::string_view line : split(trim(lines), '\n')) {
        if (!line.empty()) heard.push_back(nlohmann::json::parse(line));
    }
    return heard;
}

TEST(Operator, APauseSwitchesOffKeepsLoggingAndTakesNothingFromTheStep) {
    const OperatedBench bench(
        smu_bench(logs_notifications),
        plain_scenario("series: 2, soc: 50 %", "{name: push, step: Charge at 1 A for 8 s}", R"(checks:
  - {name: steady, signal: pack.current, metric: min, step: push, above: 0.9 A}
  - {name: late, signal: pack.current, metric: min, after: 6 s, above: 0.9 A}
  - {name: length, signal: step.duration, metric: max, above: 7 s, below: 9.5 s})"));
    const auto run = bench.start_charging();
    ASSERT_EQ(bench.cellbench({"pause", "last"}).status, 0);
    EXPECT_TRUE(bench.goes_off());
    const nlohmann::json paused = bench.status();
    EXPECT_EQ(paused["state"], "paused");
    EXPECT_EQ(paused["step"], "Charge at 1 A for 8 s");
    EXPECT_EQ(paused["current_a"], 0);
    EXPECT_NEAR(paused["voltage_v"], 7, 0.01);
    ASSERT_TRUE(bench.reaches(*run, paused["time_s"].get<double>() + 3));
    EXPECT_NEAR(bench.status()["remaining_s"], paused["remaining_s"], 0.01);
    EXPECT_FALSE(bench.is_on());

    ASSERT_EQ(bench.cellbench({"resume", "1"}).status, 0);
    const Finished finished = run->wait();
    EXPECT_EQ(finished.json()["verdict"], "pass") << finished.out;
    EXPECT_NEAR(bench.number("SELECT charge_ah * 3600 FROM steps"), 8, 1);
    EXPECT_GE(
        bench.count("pack_samples p, pauses u WHERE time_s > start_s AND time_s <= end_s AND voltage_v > 6"),
        3);
    EXPECT_THAT(bench.event_kinds(), HasSubstr("pause\nresume"));
    EXPECT_EQ(bench.cellbench({"score", "last"}).status, 0);
    const auto heard = notifications_in(bench);
    ASSERT_EQ(heard.size(), 2);
    EXPECT_EQ(heard[0]["event"], "paused");
    EXPECT_EQ(heard[1]["event"], "ended");
    EXPECT_EQ(heard[1]["verdict"], "pass");
    EXPECT_EQ(heard[1]["run"], 1);
}

TEST(Operator, ALimitStillTripsInAPause) {
    const OperatedBench bench(smu_bench(fmt::format("cell_temperature: {{instrument: daq, channels: [103, "
                                                    "104]}}\nlimits: {{temperature: 32 degC}}\n{}",
                                                    logs_notifications)),
                              plain_scenario("series: 2, soc: 50 %", "Charge at 1 A for 1 h"),
                              "[{kind: overheating, at: 4 s, rate: 60 K/min}]");
    const auto run = bench.start_charging();
    ASSERT_EQ(bench.cellbench({"pause", "last"}).status, 0);
    EXPECT_THAT(run->wait().err, HasSubstr("limit tripped: cell 1 temperature"));
    const auto heard = notifications_in(bench);
    ASSERT_EQ(heard.size(), 3);
    EXPECT_EQ(heard[1]["event"], "tripped");
    EXPECT_THAT(heard[2]["reason"].get<std::string>(), HasSubstr("cell 1 temperature"));
}

TEST(Operator, ASourceThatReadsOnlyWhileOnIsOffTooAndStoresNoVoltage) {
    const OperatedBench bench(
        fmt::format("instruments: {{smu: {{driver: keithley-2460, address: {}}}}}\nsource: smu",
                    own_address(5025)),
        plain_scenario("soc: 50 %", "Charge at 1 A for 5 s"));
    const auto run = bench.start_charging();
    EXPECT_THAT(bench.cellbench({"pause", "last"}).out, HasSubstr("nothing on this bench reads the voltage"));
    EXPECT_TRUE(bench.goes_off());
    EXPECT_TRUE(bench.status()["voltage_v"].is_null());
    ASSERT_EQ(bench.cellbench({"resume", "last"}).status, 0);
    const Finished finished = run->wait();
    EXPECT_EQ(finished.status, 0) << finished.err;
    EXPECT_NEAR(bench.number("SELECT charge_ah * 3600 FROM steps"), 5, 1);
}

TEST(Operator, TheDoorMayBeOpenInAPauseAndMustBeShutToGoOn) {
    const OperatedBench bench(
        smu_bench().insert(
            std::string_view("instruments:\n").size(),
            fmt::format("  io: {{driver: modbus-io, address: {}, parameters: {{watchdog: wago, door: 2}}}}\n",
                        own_address(5503))),
        plain_scenario("series: 2, soc: 50 %", "Charge at 1 A for 8 s"),
        "[{kind: tripped_input, input: door, at: 6 s, for: 4 s}]");
    const auto run = bench.start_charging();
    ASSERT_EQ(bench.cellbench({"pause", "last"}).status, 0);
    ASSERT_TRUE(eventually([&] { return bench.server().err().find("fault:") != std::string::npos; }));
    EXPECT_THAT(bench.cellbench({"resume", "last"}).err, HasSubstr("the door is still open"));
    EXPECT_FALSE(bench.is_on());
    EXPECT_TRUE(eventually([&] { return bench.cellbench({"resume", "last"}).status == 0; }));
    const Finished finished = run->wait();
    EXPECT_EQ(finished.status, 0) << finished.err;
}

TEST(Operator, ASkippedStepEndsNoLifeTestAndPassesNoCheckOfItsOwn) {
    const OperatedBench bench(skipping_bench(),
                              plain_scenario("series: 2, soc: 90 %",
                                             "{repeat: 2, until: 50 mAh capacity, steps: [Discharge at 0.1 A "
                                             "for 1 h, {name: soak, step: Rest for 300 d}]}",
                                             "period: 1 min\nchecks: [{name: calm, signal: pack.current, "
                                             "metric: max, step: soak, below: 1 A}]"));
    const auto run = bench.start_run();
    for (const int cycle : {1, 2}) {
        ASSERT_TRUE(eventually([&] {
            const nlohmann::json now = bench.status();
            return run->has_ended() || (now.is_object() && now["step_number"] == 2 * cycle);
        }));
        EXPECT_EQ(bench.cellbench({"skip", "last"}).status, 0);
    }
    const Finished finished = run->wait();
    EXPECT_EQ(finished.status, 4) << finished.err;
    EXPECT_THAT(finished.out, HasSubstr("the operator skipped a step"));
    EXPECT_EQ(bench.text("SELECT ended_by FROM steps"), "time\noperator\ntime\noperator");
    EXPECT_EQ(bench.count("events WHERE kind = 'skip'"), 2);
}

TEST(Operator, StopReturnsOnceTheRunIsStoredAsAbortedWithItsOutputOff) {
    const OperatedBench bench(smu_bench(),
                              plain_scenario("series: 2, soc: 50 %", "Charge at 1 A for 10 min"));
    const auto run = bench.start_charging();
    EXPECT_NEAR(bench.status()["remaining_s"], 600, 60);
    ASSERT_EQ(bench.cellbench({"stop", "last"}).status, 0);
    EXPECT_EQ(bench.text("SELECT verdict || outputs_off FROM runs"), "aborted1");
    EXPECT_THAT(bench.event_kinds(), HasSubstr("stop"));
    EXPECT_EQ(run->wait().status, 128 + SIGTERM);
    EXPECT_TRUE(bench.status().is_null());
    const Finished again = bench.cellbench({"pause", "last"});
    EXPECT_EQ(again.status, 2);
    EXPECT_THAT(again.err, HasSubstr("has already ended, as aborted"));
}

TEST(Operator, ASimulationStandsStillInAPause) {
    const Workspace folder;
    folder.write("test.yaml", plain_scenario("soc: 50 %", "{step: Rest for 3000 d, period: 1 d}"));
    const auto run = folder.start({"run", "test.yaml"});
    ASSERT_TRUE(eventually([&] { return folder.cellbench({"pause", "last"}).status == 0; }));
    const auto time_s = [&] {
        return folder.cellbench({"status", "--json"}).json()["runs"][0]["time_s"].get<double>();
    };
    const double paused_at_s = time_s();
    EXPECT_EQ(time_s(), paused_at_s);
    ASSERT_EQ(folder.cellbench({"resume", "last"}).status, 0);
    EXPECT_TRUE(eventually([&] { return time_s() > paused_at_s + 100; }));
    ASSERT_EQ(folder.cellbench({"pause", "last"}).status, 0);
    EXPECT_EQ(folder.cellbench({"stop", "last"}).status, 0);
    EXPECT_THAT(folder.cellbench({"resume", "last"}).err,
                HasSubstr("to run it again: cellbench run test.yaml"));
}

TEST(Notify, TheGuardianTellsOfAKilledRun) {
    const OperatedBench bench(smu_bench(logs_notifications),
                              plain_scenario("series: 2, soc: 50 %", "Charge at 1 A for 10 min"));
    bench.kill_run(*bench.start_charging());
    ASSERT_TRUE(eventually([&] { return file_bytes(bench.path("heard; rm x.jsonl")).ends_with("\n"); }));
    EXPECT_EQ(notifications_in(bench).at(0)["verdict"], "aborted");
}

TEST(Notify, ACommandThatFailsIsAWarningAndChangesNoVerdict) {
    const Workspace folder;
    folder.write("bench.yaml", smu_bench("notify: {command: [./missing.sh]}"));
    const Finished run = folder.run(plain_scenario("series: 2, soc: 50 %", "Rest for 2 s"),
                                    {"--bench", "bench.yaml", "--sim"});
    EXPECT_EQ(run.status, 0);
    EXPECT_THAT(run.err, HasSubstr("the notify command failed: cannot start"));
}

}  // namespace
}  // namespace cellbench
