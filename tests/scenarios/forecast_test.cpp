// The time left, and the stop on dV/dt, against what a simulation then takes.

#include "scenarios/forecast.hpp"

#include <cmath>

#include <fmt/core.h>

#include "tests/support/observed_run.hpp"
#include "tests/support/workspace.hpp"

namespace cellbench::scenarios {
namespace {

double forecast_s(const std::string& yaml) {
    const Scenario scenario = read_scenario(parse_yaml(yaml, {"test"}), 1);
    const StepTimes none;
    return Forecast(scenario, none, scenario.pack.cells[0].soc).of_steps(scenario.steps);
}

TEST(Forecast, IsWithinATenthOfWhatCyclingTakes) {
    const Workspace folder;
    for (const char* cell : {"lg-m50t", "a123-26650", "panasonic-18650pf"}) {
        const std::string yaml = fmt::format(R"(pack: {{cell: {}, series: 2, soc: 30 %}}
steps: [{{repeat: 3, steps: [Charge at C/3 until 90 % SOC, Rest for 1 h, Discharge at C/2 until any cell < 2.9 V]}}])",
                                             cell);
        const double duration_s = folder.run(yaml).json()["duration_s"];
        EXPECT_NEAR(forecast_s(yaml), duration_s, 0.1 * duration_s) << cell;
    }
}

TEST(Forecast, ARepeatThatOnlyAStopEndsHasNoBound) {
    const std::string pack = "pack: {cell: lg-m50t}\nsteps: ";
    const std::string steps = "steps: [Discharge at 1C for 10 min, Charge at 1 A for 50 min]}]";
    EXPECT_TRUE(std::isinf(forecast_s(pack + "[{repeat: until 80 % capacity, " + steps)));
    EXPECT_DOUBLE_EQ(forecast_s(pack + "[{repeat: 10, " + steps), 36000);
}

/// After 1 A through an RC pair of 20 mohm and 200 s, the slope is 0.1 mV/s times exp(-t / 200 s).
TEST(SlopeStop, EndsARestWhereTheRelaxationHasSlowedToIt) {
    const Workspace folder;
    folder.write(
        "rc.yaml",
        "name: rc\ncapacity: 100 Ah\nocv: {soc: [0, 1], V: [3, 4]}\nr0: 10 mohm\nrc: [{r: 20 mohm, c: 10000 "
        "F}]\nlimits: {voltage: [2.5 V, 4.2 V]}");
    const Finished run = folder.run(
        "pack: {cell: rc.yaml, soc: 50 %}\nsteps: [Discharge at 1 A for 1 h, Rest until dV/dt < 0.6 mV/min]");
    ASSERT_EQ(run.status, 0) << run.err;
    EXPECT_NEAR(run.json()["steps"][1]["duration_s"], 200 * std::log(10.0) + 100 / 2.0,
                15);  // half a window late
}

TEST(SlopeStop, FindsAKneeAndIsNotFooledByAMetersNoise) {
    const ObservedRun run(
        "pack: {cell: a123-26650, soc: 50 %}\nsteps: [Charge at 1C for 2 min, Charge at 1C until dV/dt > 0.5 "
        "mV/s]\nsimulation: {faults: [{kind: noise, reading: cell_voltage, sigma: 0.3 mV}]}",
        keithley_bench(1));
    ASSERT_TRUE(run.has_finished()) << run.ending.reason;
    EXPECT_GT(run.real.back().cells[0].soc, 0.9);
}

TEST(SlopeStop, IsRefusedWhereItMeansNothing) {
    const Workspace folder;
    EXPECT_THAT(folder.run(plain_scenario("soc: 50 %", "Hold at 3.6 V until dV/dt < 1 mV/s")).err,
                HasSubstr("belongs on a single rest"));
    EXPECT_THAT(folder.run(plain_scenario("soc: 50 %", "Rest until dV/dt 1 mV")).err,
                HasSubstr("dV/dt < 1 mV/min"));
    EXPECT_THAT(folder.run(plain_scenario("soc: 50 %", "Rest until dV/dt < -1 mV/h")).err,
                HasSubstr("leave out the sign"));
}

}  // namespace
}  // namespace cellbench::scenarios
