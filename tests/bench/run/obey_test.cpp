// A device's outputs, and what they do to the pack. The plain cell has 2 Ah, 3 V to 4 V and 50 mohm.

#include "core/text/text.hpp"
#include "tests/support/scripted_device.hpp"
#include "tests/support/served_bench.hpp"

namespace cellbench::bench {
namespace {

double current_at(const Workspace& folder, double time_s) {
    return folder.number(fmt::format("SELECT current_a FROM pack_samples WHERE time_s = {}", time_s));
}

TEST(Obey, ALimitCapsTheCurrentFromTheNextTick) {
    const Workspace folder;
    const Finished run = folder.run(plain_scenario(
        "soc: 20 %", "Charge at 2.3 A for 10 s, Discharge at 2 A for 5 s",
        obeyed_device(folder, "{'charge_limit_a': 1.15 if t >= 4 else None, 'discharge_limit_a': 50}")));
    ASSERT_EQ(run.status, 0) << run.out << run.err;
    EXPECT_EQ(current_at(folder, 4), 2.3);
    EXPECT_EQ(current_at(folder, 5), 1.15);
    EXPECT_EQ(current_at(folder, 12), -2) << "a device cannot raise a current";
    EXPECT_EQ(folder.number("SELECT min(time_s) FROM outputs WHERE charge_limit_a = 1.15"), 4);
}

TEST(Obey, AnOpenSwitchStopsOneDirectionWhileTheClockGoesOn) {
    const Workspace folder;
    folder.run(plain_scenario(
        "soc: 50 %",
        "Charge at 1 A for 10 s, Discharge at 4 W for 5 s, Hold at 3.6 V for 5 s, Hold at 3.45 V for 5 s",
        obeyed_device(folder, "{'charge_allowed': t < 3}")));
    EXPECT_EQ(current_at(folder, 3), 1);
    EXPECT_EQ(folder.number("SELECT max(current_a) FROM pack_samples WHERE time_s > 3"), 0);
    EXPECT_NEAR(current_at(folder, 12), -1.162, 0.002);
    EXPECT_NEAR(folder.number("SELECT voltage_v FROM pack_samples WHERE time_s = 24"), 3.45, 1e-4);
    EXPECT_EQ(folder.numbers("SELECT end_s FROM steps"), (std::vector<double>{10, 15, 20, 25}));
    EXPECT_EQ(folder.text("SELECT time_s || ' ' || message FROM events WHERE kind = 'device'"),
              "3.0 \"dut\" opens its charge switch");
}

TEST(Obey, WithoutItOutputsAreOnlyRecorded) {
    const Workspace folder;
    folder.run(
        plain_scenario("soc: 50 %, bleed: 33 ohm", "Charge at 1 A for 5 s",
                       scripted_device(folder, "{'soc': 0.5, 'charge_allowed': False, 'balance': [1]}")));
    EXPECT_EQ(folder.number("SELECT current_a FROM cell_samples WHERE time_s = 5"), 1);
    EXPECT_EQ(folder.number("SELECT count(*) FROM outputs JOIN balancing USING (time_s) WHERE charge_allowed "
                            "= 0 AND balance = 1"),
              6);
}

TEST(Obey, AVoltageLimitTapersAChargeAndNeverDischarges) {
    const Workspace folder;
    folder.run(plain_scenario("soc: 50 %", "Charge at 2 A for 10 s, Hold at 3.7 V for 20 s",
                              obeyed_device(folder, "{'charge_limit_v': 3.55 if t < 20 else 0}")));
    EXPECT_NEAR(folder.number("SELECT max(voltage_v) FROM pack_samples"), 3.55, 1e-4);
    EXPECT_NEAR(current_at(folder, 1), 1, 0.01);
    EXPECT_GT(current_at(folder, 15), 0.9);
    EXPECT_EQ(folder.number("SELECT max(abs(current_a)) FROM pack_samples WHERE time_s > 20"), 0);
}

TEST(Obey, ACurrentThatTheDeviceHasCutIsNoTaper) {
    const Workspace folder;
    folder.run(plain_scenario("soc: 50 %", "Hold at 3.55 V until 0.5 A",
                              obeyed_device(folder, "{'charge_allowed': not 10 <= t < 110}")));
    // Undisturbed, 1 A falls to half in 360 s * ln 2.
    EXPECT_NEAR(folder.number("SELECT end_s FROM steps"), 100 + 249.5, 2);
}

TEST(Obey, NorIsOneThatAVoltageLimitBelowThePackHasCut) {
    for (const char* limit : {"3.4 if t < 100 else None", "3.5 if 10 <= t < 110 else 3.55"}) {
        const Workspace folder;
        folder.run(plain_scenario("soc: 50 %", "Hold at 3.55 V until 0.5 A",
                                  obeyed_device(folder, fmt::format("{{'charge_limit_v': {}}}", limit))));
        EXPECT_NEAR(folder.number("SELECT end_s FROM steps"), 100 + 249.5, 2) << limit;
    }
}

TEST(Obey, AStepCanEndOnAnOutput) {
    const Workspace folder;
    const std::string steps = "Charge at 1 A until dut.charge_allowed = 0";
    folder.run(plain_scenario("soc: 50 %", steps, obeyed_device(folder, "{'charge_allowed': t < 7}")));
    EXPECT_EQ(folder.number("SELECT end_s FROM steps"), 8);
    EXPECT_THAT(folder.run(plain_scenario("soc: 50 %", steps, scripted_device(folder, "{}"))).err,
                HasSubstr("needs \"obey: dut\""));
}

TEST(Obey, ADeviceThatFailsOrTalksNonsenseGetsNoCurrentAndNoPass) {
    for (const auto& [answer, before, reason] : std::vector<std::array<const char*, 3>>{
             {"{}", "if t == 3: os._exit(7)", "7"},
             {"{}", "if t == 3: time.sleep(60)", "did not answer"},
             {"{'charge_limit_a': -1 if t == 3 else 9}", "pass", "-1 for charge_limit_a"},
             {"{'charge_allowed': 2 if t == 3 else 1}", "pass", "expected 1 or 0"},
             {"{'charge_allowed': 'no' if t == 3 else 1}", "pass", "expected a number"},
             {"{'balance': [1, 0] if t == 3 else [0]}", "pass", "2 values of balance"},
             {"{'balance': [100] if t == 3 else [0]}", "pass", "from 0 to 1"}}) {
        const Workspace folder;
        const Finished run = folder.run(plain_scenario(
            "soc: 50 %", "Charge at 1 A for 6 s", obeyed_device(folder, answer, before, ", timeout: 0.5 s")));
        EXPECT_EQ(run.status, 1) << answer << run.err;
        EXPECT_THAT(folder.text("SELECT reason FROM runs"), HasSubstr(reason));
        EXPECT_EQ(folder.numbers("SELECT current_a FROM pack_samples"),
                  (std::vector<double>{0, 1, 1, 1, 0, 0, 0}));
    }
}

TEST(Obey, AnOlderProcessMayMeanSomethingElseByAnOutputsName) {
    const Workspace folder;
    const Finished run = folder.run(plain_scenario(
        "soc: 50 %", "Rest for 2 s",
        scripted_device(
            folder,
            "{'soc': 0.5, 'balance': {'a': 'x', 'b': 2}, 'charge_allowed': 'yes', 'energy_wh': [1]}")));
    EXPECT_EQ(run.status, 0) << run.out << run.err;
}

TEST(Obey, NeedsADeviceThatCanHaveOutputs) {
    const Workspace folder;
    const auto error_of = [&](std::string_view rest) {
        return folder.run(plain_scenario("soc: 50 %", "Rest for 1 s", rest)).err;
    };
    EXPECT_THAT(error_of("obey: dut\nestimators: {dut: {type: ekf}}"), HasSubstr("no outputs to obey"));
    EXPECT_THAT(error_of("obey: dot\n" + scripted_device(folder, "{}")), HasSubstr("did you mean \"dut\""));
}

TEST(Obey, OnARealBenchAHangStopsTheCurrentAndNotTheLoop) {
    const Workspace scripts;
    obeyed_device(scripts, "{'charge_allowed': 1}", "if t > 2 and not kept: kept['x'] = time.sleep(4)");
    const ServedBench bench(
        smu_bench(),
        plain_scenario(
            "series: 2, soc: 50 %", "Charge at 1 A for 14 s",
            fmt::format(
                "obey: dut\nestimators: {{dut: {{type: process, command: [python3, {}], timeout: 60 s}}}}",
                scripts.path("device.py").string())));
    const Finished run = bench.start_run()->wait();
    ASSERT_EQ(run.status, 0) << run.out << run.err;
    const double late_s = bench.number(
        "SELECT min(time_s) FROM events WHERE message LIKE '%is late with its outputs%' AND time_s > 2");
    const double back_s = bench.number(fmt::format(
        "SELECT min(time_s) FROM events WHERE message LIKE '%in time again' AND time_s > {}", late_s));
    const std::string meanwhile =
        fmt::format(" FROM pack_samples WHERE time_s > {} AND time_s <= {}", late_s, back_s);
    EXPECT_GE(bench.number("SELECT count(*)" + meanwhile), 1);
    EXPECT_LT(bench.number("SELECT max(current_a)" + meanwhile), 0.01);
    EXPECT_GT(bench.number("SELECT current_a FROM pack_samples ORDER BY time_s DESC"), 0.9);
}

TEST(Bleed, Takes100mAFromACellAt3V3Through33Ohm) {
    const Workspace folder;
    folder.run(plain_scenario("series: 2, soc: 30.5 %, bleed: 33 ohm", "Rest for 1 s, Charge at 1 A for 1 s",
                              obeyed_device(folder, "{'balance': [1, 0 if t < 1 else 0.5]}")));
    const std::vector<double> amps =
        folder.numbers("SELECT current_a FROM cell_samples WHERE time_s > 0 ORDER BY time_s, cell");
    EXPECT_THAT(amps, testing::Pointwise(testing::DoubleNear(1e-5),
                                         {-0.1, 0.0, 1 - 3.355 / 33.05, 1 - 3.355 / 66.05}));
    EXPECT_NEAR(folder.number("SELECT voltage_v FROM cell_samples WHERE time_s = 1 AND cell = 1"), 3.3, 2e-5);
    EXPECT_EQ(current_at(folder, 1), 0);
}

TEST(Bleed, IsSharedByParallelCellsAndShiftsTheReadingsThroughTheWires) {
    const Workspace folder;
    folder.run(plain_scenario(
        "series: 3, parallel: 2, soc: 30.25 %, bleed: {resistance: 32.8 ohm, wire: 0.1 ohm}", "Rest for 1 s",
        obeyed_device(folder, "{'soc': v if t else [0.5], 'balance': [0, 1, 0]}")));
    EXPECT_NEAR(folder.number("SELECT current_a FROM cell_samples WHERE time_s = 1 AND cell = 3"), -0.05,
                1e-5);
    const std::vector<double> seen_v =
        folder.numbers("SELECT soc FROM estimates WHERE time_s = 1 AND cell % 2");
    EXPECT_THAT(seen_v, testing::Pointwise(testing::DoubleNear(1e-4), {3.3125, 3.28, 3.3125}));
}

TEST(Bleed, WarmsItsCell) {
    const Workspace folder;
    folder.write("plain.yaml", replace_all(file_bytes(folder.path("plain.yaml")), "2 Ah", "2000 Ah") +
                                   "\nthermal: {heat_capacity: 1 J/K, resistance: 10 K/W}\n");
    folder.run(plain_scenario("soc: 30.5 %, bleed: {resistance: 33 ohm, heat: 50 %}", "Rest for 200 s",
                              obeyed_device(folder, "{'balance': [1]}")));
    EXPECT_NEAR(folder.number("SELECT max(temperature_degc) FROM cell_samples"),
                25 + 10 * (0.5 * 0.33 + 0.0005), 0.002);
}

TEST(Bleed, CountsInMeasuredTruthWithTheDoubtOfItsResistor) {
    const Workspace folder;
    folder.write("bench.yaml", smu_bench("truth: {soc_sigma: 0.05 %, capacity_sigma: 0.1 %}"));
    const Finished run =
        folder.run(plain_scenario("series: 2, soc: 50 %, bleed: 35 ohm", "Charge at 0.2 A for 1 h",
                                  "period: 10 s\n" + obeyed_device(folder, "{'balance': [1, 0]}")),
                   {"--bench", "bench.yaml", "--sim"});
    ASSERT_EQ(run.status, 0) << run.out << run.err;
    const std::string last = " FROM cell_samples ORDER BY time_s DESC, cell LIMIT 2";
    EXPECT_THAT(folder.numbers("SELECT soc" + last),
                testing::Pointwise(testing::DoubleNear(0.003), {0.5496, 0.6}));
    const std::vector<double> sigmas = folder.numbers("SELECT soc_sigma" + last);
    EXPECT_GT(sigmas[0], sigmas[1]);
}

TEST(Force, ShowsDevicesAndChecksWhatTheLimitsNeverSee) {
    const Workspace folder;
    const Finished run = folder.run(
        plain_scenario("series: 2, soc: 50 %",
                       "{steps: [{step: Rest for 4 s, force: {cell: 2, voltage: {from: 4.2 V, to: 4.6 V}}}, "
                       "{step: Rest for 1 s, force: {cell: 1, fault: open}}],"
                       " force: {temperature: 120 degC, current: 50 A}}, Rest for 1 s",
                       obeyed_device(folder,
                                     "{'charge_allowed': v[1] < 4.35, 'charge_limit_a': 1, 'energy_wh': "
                                     "sum(v), 'charge_limit_v': s['temperature_degc'][0]}")));
    ASSERT_EQ(run.status, 0) << run.out << run.err;
    EXPECT_THAT(folder.numbers("SELECT energy_wh FROM outputs"),
                testing::Pointwise(testing::DoubleNear(1e-6), {7.7, 7.8, 7.9, 8.0, 8.1, 5.0, 7.0}));
    EXPECT_EQ(folder.numbers("SELECT charge_limit_v FROM outputs WHERE time_s >= 5"),
              (std::vector<double>{120, 25}));
    EXPECT_EQ(folder.numbers("SELECT current_a FROM pack_samples WHERE time_s < 4"),
              (std::vector<double>{0, 50, 50, 0}));
    EXPECT_EQ(folder.number("SELECT max(soc) FROM cell_samples"), 0.5);
}

TEST(Force, IsRefusedOnRealCells) {
    const Workspace folder;
    folder.write("bench.yaml", smu_bench());
    const Finished run =
        folder.run(plain_scenario("series: 2", "{step: Rest for 1 s, force: {voltage: 4.5 V}}"),
                   {"--bench", "bench.yaml"});
    EXPECT_EQ(run.status, 2);
    EXPECT_THAT(run.err, HasSubstr("only simulated or emulated cells"));
}

}  // namespace
}  // namespace cellbench::bench
