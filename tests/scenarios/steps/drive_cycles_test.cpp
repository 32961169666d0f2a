#include "core/text/text.hpp"
#include "scenarios/library.hpp"
#include "tests/support/workspace.hpp"

namespace cellbench::scenarios {

TEST(DriveCycles, HaveTheirPublishedDurationDistanceAndTopSpeed) {
    struct Facts {
        std::string name;
        double duration_s;
        std::string unit;
        double distance;  // in miles or km
        double top_speed;
    };
    const Workspace folder;
    for (const Facts& facts :
         {Facts{"udds", 1369, "mph", 7.45, 56.7}, Facts{"us06", 600, "mph", 8.01, 80.3},
          Facts{"hwfet", 765, "mph", 10.26, 59.9}, Facts{"wltc", 1800, "km/h", 23.266, 131.3}}) {
        SCOPED_TRACE(facts.name);
        const Words rows = split(trim(find_embedded(shipped_profiles(), facts.name)->text), '\n');
        EXPECT_EQ(rows[0], "Time / s,Speed / " + facts.unit);
        double distance = 0;
        double top_speed = 0;
        for (const std::string_view row : std::span(rows).subspan(1)) {
            const double speed = parse_number(split(row, ',').at(1)).value();
            distance += speed / 3600;
            top_speed = std::max(top_speed, speed);
        }
        EXPECT_NEAR(distance, facts.distance, 0.005);
        EXPECT_EQ(top_speed, facts.top_speed);

        const auto run =
            folder.run(plain_scenario("soc: 70 %", "{profile: " + facts.name + ", peak: 2C}")).json();
        EXPECT_EQ(run["duration_s"], facts.duration_s);
        EXPECT_NEAR(
            folder.number("SELECT min(current_a) FROM pack_samples WHERE run_id = " + run["run"].dump()), -4,
            1e-9);
    }
}

TEST(DriveCycles, TheDynamicStressTestDischargesAtItsPeakAndRegeneratesHalfOfIt) {
    const Workspace folder;
    EXPECT_EQ(folder.run(plain_scenario("soc: 70 %", "{profile: dst, peak: 20 W}")).json()["duration_s"],
              360);
    EXPECT_NEAR(folder.number("SELECT min(current_a * voltage_v) FROM pack_samples"), -20, 1e-6);
    EXPECT_NEAR(folder.number("SELECT max(current_a * voltage_v) FROM pack_samples"), 10, 1e-6);
    EXPECT_EQ(folder.number("SELECT count(*) FROM pack_samples WHERE current_a * voltage_v < -19"), 8);
    // Its mean power is an eighth of the peak.
    EXPECT_NEAR(folder.number("SELECT energy_wh FROM steps"), -20.0 / 8 * 0.1, 1e-6);

    const Finished unscaled = folder.run(plain_scenario("soc: 70 %", "{profile: dst}"));
    EXPECT_EQ(unscaled.status, 2);
    EXPECT_THAT(unscaled.out + unscaled.err, HasSubstr("dst needs a peak"));
}

TEST(CycleLife, RunsOnABenchWithEachReferenceTestAsOneCycle) {
    const Workspace folder;
    const Finished run = folder.cellbench({"run", "cycle-life", "--bench", "keithley-weiss", "--sim", "--set",
                                           "steps.life.repeat=1", "--set", "steps.life.steps.ageing.repeat=2",
                                           "--set", "procedures.cycle.parameters.discharge_rate=C/2"});
    ASSERT_EQ(run.status, 0) << run.out << run.err;
    EXPECT_EQ(folder.text("SELECT discharge_name || (pulse_resistance_ohm IS NOT NULL) FROM cycles"),
              "reference discharge1\nageing discharge0\nageing discharge0\nreference discharge1");
    EXPECT_NEAR(folder.number("SELECT coulombic_efficiency FROM cycles WHERE cycle = 3"), 1, 0.002);
}

}  // namespace cellbench::scenarios
