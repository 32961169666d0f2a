// Checks of a device's outputs. At 1 A the plain cell reads 3.55 V at half charge, and gains 0.1 V in 720 s.

#include "tests/support/scripted_device.hpp"

namespace cellbench::bench {
namespace {

/// Its switch opens 360 s after it has first seen 3.6 V passed.
std::string slow_switch(const Workspace& folder) {
    return obeyed_device(folder, "{'charge_allowed': t < kept.get('at', 1e9) + 360}",
                         "if v[0] > 3.6: kept.setdefault('at', t)");
}

nlohmann::json checked(const Workspace& folder, std::string_view steps, const std::string& device,
                       std::string_view check) {
    const Finished run =
        folder.run(plain_scenario("soc: 50 %", steps, device + fmt::format("checks: [{{{}}}]", check)));
    EXPECT_NE(run.status, 2) << run.err;
    return run.json()["checks"][0];
}

constexpr std::string_view opening = "signal: dut.charge_allowed, metric: response_time, becomes: 0, ";

TEST(ResponseTime, IsRightToASamplePeriodEitherWay) {
    const Workspace folder;
    const auto with_limit = [&](std::string_view limit) {
        return checked(folder, "Charge at 1 A for 1000 s", slow_switch(folder),
                       fmt::format("{}when: any cell > 3.6 V, {}", opening, limit));
    };
    EXPECT_EQ(with_limit("above: 359 s, below: 361 s")["verdict"], "pass");
    EXPECT_EQ(folder.text("SELECT value || ' ' || least || ' ' || most FROM checks"), "360.0 359.0 361.0");
    EXPECT_EQ(with_limit("below: 360.5 s")["verdict"], "inconclusive");
    EXPECT_EQ(with_limit("below: 358.9 s")["verdict"], "fail");
    EXPECT_EQ(folder.cellbench({"score", "last", "--json"}).json()["checks"][0]["value"], 360);
}

TEST(ResponseTime, FailsWithNoResponseAndIsUndecidedWithNoCondition) {
    const Workspace folder;
    const auto silent = checked(folder, "Charge at 1 A for 500 s", slow_switch(folder),
                                fmt::format("{}when: '> 3.6 V', above: 1 s", opening));
    EXPECT_EQ(silent["verdict"], "fail");
    EXPECT_THAT(silent["note"].get<std::string>(), HasSubstr("no response"));
    const auto unasked = checked(folder, "Charge at 1 A for 100 s", slow_switch(folder),
                                 fmt::format("{}when: any cell > 3.6 V, below: 1 s", opening));
    EXPECT_EQ(unasked["verdict"], "inconclusive");
    EXPECT_EQ(unasked["note"], "its condition never held");
}

TEST(ResponseTime, LeavesACrashToBeTheCause) {
    const Workspace folder;
    const auto check = checked(folder, "Charge at 1 A for 60 s",
                               obeyed_device(folder, "{'charge_allowed': 1}", "if t == 3: os._exit(1)"),
                               fmt::format("{}below: 10 s", opening));
    EXPECT_EQ(check["verdict"], "inconclusive");
    EXPECT_EQ(folder.text("SELECT verdict FROM runs"), "fail");
}

TEST(ResponseTime, TakesAnySignalAsItsConditionAndItsResponse) {
    const Workspace folder;
    EXPECT_EQ(checked(folder, "Charge at 1 A for 1000 s", slow_switch(folder),
                      "signal: pack.current, metric: response_time, when: dut.charge_allowed = 0, becomes: < "
                      "C/10, below: 2 s")["value"],
              1);
    EXPECT_NEAR(
        checked(
            folder, "Charge at 1 A for 1000 s", slow_switch(folder),
            "signal: cell.voltage, metric: value_when, when: dut.charge_allowed = false, below: 4 V")["value"]
            .get<double>(),
        3.65, 3e-4);
    for (const char* condition :
         {"3.6 V", "any cell > 3.6", "cell > 3.6 V", "dut.charge_allowed = 2", "speed > 3 V"}) {
        EXPECT_EQ(
            folder
                .run(plain_scenario("soc: 50 %", "Rest for 1 s",
                                    slow_switch(folder) + fmt::format("checks: [{{{}when: {}, below: 1 s}}]",
                                                                      opening, condition)))
                .status,
            2)
            << condition;
    }
}

TEST(ResponseTime, IsAsUncertainAsTheMeterMakesItsCondition) {
    const Workspace folder;
    folder.write("bench.yaml", "instruments: {smu: {driver: keithley-2460}}\nsource: smu\n");
    folder.run(plain_scenario("soc: 50 %", "Charge at 1 A for 1000 s",
                              slow_switch(folder) +
                                  fmt::format("checks: [{{{}when: any cell > 3.6 V, below: 1 h}}]", opening)),
               {"--bench", "bench.yaml", "--sim"});
    EXPECT_NEAR(folder.number("SELECT value FROM checks"), 360, 1.1);
    EXPECT_GT(folder.number("SELECT most - least FROM checks"), 10);
}

TEST(PackTruth, IsTheEnergyAndTheCurrentsThatTheWeakestCellAllows) {
    const Workspace folder;
    const Finished run =
        folder.run(plain_scenario("series: 2, soc: [50 %, 90 %]", "Rest for 1 s",
                                  scripted_device(folder, "{'energy_wh': 7.59, 'charge_limit_a': 5.8}") +
                                      "checks: [{signal: dut.energy, metric: max_error, below: 5 %}, "
                                      "{signal: dut.charge_limit, metric: max_error, below: 0.05 A}]"));
    // Each cell gives 1 Ah, at a mean of 3.25 V and 3.65 V. In 10 s, each ampere moves the voltage by 1/720
    // V.
    EXPECT_NEAR(folder.number("SELECT energy_wh FROM pack_truth"), 6.9, 1e-9);
    EXPECT_NEAR(folder.number("SELECT charge_limit_a FROM pack_truth"), 0.3 / (0.05 + 1.0 / 720), 1e-6);
    EXPECT_NEAR(run.json()["checks"][0]["value"].get<double>(), 0.1, 1e-9);
    EXPECT_EQ(run.json()["checks"][1]["verdict"], "pass");
}

TEST(PackTruth, ItsCurrentTakesAnUnevenPackJustToItsLimitIn10Seconds) {
    const Workspace folder;
    const auto scenario = [](std::string_view step) {
        return fmt::format(
            "pack: {{cell: panasonic-18650pf, series: 2, parallel: 2, soc: [14 %, 16 %, 30 %, 30 %], "
            "resistance: [100 %, 150 %, 100 %, 100 %]}}\n"
            "steps: [Discharge at 2 A for 30 s, {}]\nchecks: [{{signal: pack.discharge_limit, metric: min, "
            "above: 0 A}}]",
            step);
    };
    folder.run(scenario("Rest for 1 s"));
    const double most_a = folder.number("SELECT discharge_limit_a FROM pack_truth WHERE time_s = 30");
    folder.run(scenario(fmt::format("Discharge at {} A for 10 s", most_a)));
    EXPECT_NEAR(folder.number("SELECT min(voltage_v) FROM cell_samples WHERE run_id = 2"), 2.5, 0.02)
        << most_a;
}

}  // namespace
}  // namespace cellbench::bench
