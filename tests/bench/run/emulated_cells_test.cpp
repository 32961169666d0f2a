#include <csignal>

#include "tests/support/examples.hpp"
#include "tests/support/served_bench.hpp"

namespace cellbench {
namespace {

using testing::Not;

std::string two_cells_on(std::string_view driver, std::string_view board = "max_voltage: 4.5 V") {
    return fmt::format(
        "instruments: {{unit: {{driver: {}, address: {}}}}}\n"
        "emulated_cells: {{instrument: unit, channels: [1, 2]}}\nboard: {{{}}}\n",
        driver, own_address(5041), board);
}

std::string two_cell_scenario(std::string_view steps, std::string_view rest = "") {
    return plain_scenario("series: 2, soc: 30 %", steps, rest);
}

class SimulatedUnit : public testing::TestWithParam<std::string> {
protected:
    Finished run(std::string_view steps, std::string_view rest = "",
                 std::string_view board = "max_voltage: 4.5 V") const {
        folder.write("bench.yaml", two_cells_on(GetParam(), board));
        return folder.run(two_cell_scenario(steps, rest),
                          {"--bench", "bench.yaml", "--sim", "--trace", "wire.log"});
    }
    std::string wire() const { return file_bytes(folder.path("wire.log")); }
    bool is_ngi() const { return GetParam() == "ngi-n83624"; }

    Workspace folder;
};

TEST_P(SimulatedUnit, GivesTheTruthOfARunWithNoBench) {
    const std::string steps = "Charge at 2 A for 6 min, Rest for 10 s";
    ASSERT_EQ(folder.run(two_cell_scenario(steps)).status, 0);
    const Finished result = run(steps);
    ASSERT_EQ(result.status, 0) << result.err;
    EXPECT_EQ(folder.text("SELECT truth || simulated || outputs_off FROM runs WHERE run_id = 2"), "plant11");
    const auto socs = [&](int run_id) {
        return folder.numbers(fmt::format("SELECT soc FROM cell_samples WHERE run_id = {}", run_id));
    };
    EXPECT_THAT(socs(2), testing::Pointwise(testing::DoubleNear(1e-12), socs(1)));
    EXPECT_THAT(wire(), HasSubstr(":SOUR1:VOLT 3.5000;:SOUR2:VOLT 3.5000"));  // 40 %, and 2 A through 50 mohm
}

TEST_P(SimulatedUnit, TakesWhatTheBoardDrawsFromThatCell) {
    ASSERT_EQ(run("Rest for 6 min", "", "simulated_load: [none, 33 ohm]").status, 0);
    const std::vector<double> socs = folder.numbers("SELECT soc FROM cell_samples WHERE time_s = 360");
    // About 100 mA for a tenth of an hour, of 2 Ah.
    EXPECT_THAT(socs, testing::Pointwise(testing::DoubleNear(3e-5), {0.3, 0.295}));
}

TEST_P(SimulatedUnit, WritesAForcedVoltageAndInjectsAForcedFault) {
    const Finished result =
        run("{step: Rest for 2 s, force: {cell: 2, voltage: 4.4 V}}, "
            "{step: Rest for 2 s, force: {cell: 1, fault: open}}, Rest for 2 s");
    ASSERT_EQ(result.status, 0) << result.err;
    EXPECT_THAT(wire(), HasSubstr(":SOUR1:VOLT 3.3000;:SOUR2:VOLT 4.4000"));
    EXPECT_THAT(wire(), HasSubstr(is_ngi() ? "FAUL1:SIMU 1" : "OUTP1:FAUL OPEN"));
    EXPECT_THAT(wire(), HasSubstr(is_ngi() ? "FAUL1:SIMU 0" : "OUTP1:FAUL NONE"));
    // The relay makes the fault, so the voltages behind it stay those of the cells.
    EXPECT_THAT(wire(), Not(HasSubstr("SOUR1:VOLT 0")));
    EXPECT_THAT(wire(), Not(HasSubstr("SOUR2:VOLT 5")));
}

TEST_P(SimulatedUnit, OpensASenseLeadWithItsRelayAndTheDeviceSeesThat) {
    const Finished result =
        run("Rest for 6 s", "faults: [{kind: open_sense_lead, cell: 2, at: 2 s, for: 2 s}]");
    ASSERT_EQ(result.status, 0) << result.err;
    EXPECT_THAT(wire(), HasSubstr(is_ngi() ? "FAUL2:SIMU 1" : "OUTP2:FAUL OPEN"));
    EXPECT_THAT(wire(), HasSubstr(is_ngi() ? "FAUL2:SIMU 0" : "OUTP2:FAUL NONE"));
    EXPECT_EQ(folder.number("SELECT min(soc) FROM cell_samples"), 0.3);
}

TEST_P(SimulatedUnit, GivesNoVerdictOnceAnOutputIsNotAsWritten) {
    const std::string check = "checks: [{name: rests, signal: pack.current, metric: max, below: 1 A}]\n";
    ASSERT_EQ(run("Rest for 5 s", check).json()["verdict"], "pass");
    for (const auto& [fault, cause] : {std::pair{"reset", "is off"},
                                       {"lost_reply", "no answer"},
                                       {"garbled_reply", "expected"},
                                       {"tripped_input", is_ngi() ? "over-temperature" : "interlock"}}) {
        // At the last sample, after which no tick could find it.
        const Finished result = run(
            "Rest for 5 s", check + fmt::format("faults: [{{kind: {}, instrument: unit, at: 5 s}}]", fault));
        EXPECT_EQ(result.json()["verdict"], "error") << fault;
        EXPECT_THAT(result.err, HasSubstr(cause));
    }
    EXPECT_THAT(run("Rest for 5 s", check, "simulated_load: 10 ohm").err, HasSubstr("in its current limit"));
    EXPECT_THAT(run("Charge at 2 A for 1 h", check, "max_voltage: 3.5 V").err,
                HasSubstr("gives the board only 0 V to 3.5 V"));
    EXPECT_EQ(folder.number("SELECT min(outputs_off) FROM runs"), 1);
}

INSTANTIATE_TEST_SUITE_P(Units, SimulatedUnit, testing::Values("bloomy-abs", "ngi-n83624"),
                         [](const auto& given) { return given.param.substr(0, given.param.find('-')); });

TEST(EmulatedCells, ADeviceInSoftwareIsObeyedAndBleedsTheModel) {
    const Examples folder;
    ASSERT_TRUE(folder.make("bms.so"));
    const std::string scenario =
        "pack: {cell: lg-m50t, series: 4, soc: [85 %, 75 %, 75 %, 75 %], bleed: 33 ohm}\nobey: dut\n"
        "estimators: {dut: {type: plugin, library: bms.so}}\n"
        "steps: [Rest for 1 min, {step: Charge at 1 A for 10 s, force: {cell: 2, voltage: 4.4 V}}]";
    const Finished result = folder.run(scenario, {"--bench", "ngi-4", "--sim"});
    ASSERT_EQ(result.status, 0) << result.err;
    EXPECT_LT(folder.number("SELECT soc FROM cell_samples WHERE cell = 1 AND time_s = 60"), 0.8499);
    EXPECT_EQ(folder.number("SELECT current_a FROM pack_samples WHERE time_s = 61"), 1);
    EXPECT_EQ(folder.number("SELECT current_a FROM pack_samples WHERE time_s = 70"), 0);
}

TEST(EmulatedCells, WhatCannotBeDoneIsRefusedBeforeAnythingIsTouched) {
    const Workspace folder;
    folder.write("bench.yaml", two_cells_on("bloomy-abs"));
    const auto refusal = [&](std::string_view steps, std::string_view rest,
                             std::vector<std::string> flags = {}) {
        flags.insert(flags.end(), {"--bench", "bench.yaml"});
        const Finished result = folder.run(two_cell_scenario(steps, rest), flags);
        EXPECT_EQ(result.status, 2) << result.err;
        return result.err;
    };
    EXPECT_THAT(refusal("{step: Rest for 1 s, force: {voltage: 4.6 V}}", ""), HasSubstr("only 0 V to 4.5 V"));
    EXPECT_THAT(refusal("{step: Rest for 1 s, force: {cell: 1, fault: reversed}}", ""),
                HasSubstr("may_be_reversed"));
    EXPECT_THAT(refusal("Rest for 1 s", "faults: [{kind: reset, instrument: unit, at: 1 s}]"),
                HasSubstr("can only be simulated"));
    EXPECT_THAT(refusal("Rest for 1 s", "", {"--set", "pack.series=3"}),
                HasSubstr("found 2 channels, expected 3"));
    EXPECT_THAT(refusal("Rest for 1 s", "", {"--calibrate"}), HasSubstr("is for real cells"));
    for (const char* command : {"commission", "characterize"}) {
        std::vector<std::string> words{command, "plain.yaml", "--bench", "bench.yaml"};
        if (words.front() == "characterize") words.insert(words.end(), {"-o", "fitted.yaml"});
        EXPECT_THAT(folder.cellbench(words).err, HasSubstr("is for real cells"));
    }
}

class ServedUnit : public testing::TestWithParam<std::string> {
protected:
    /// Starts a run that keeps a wire open, and waits until the unit has it so.
    std::unique_ptr<Process> start_with_a_fault() const {
        auto run = bench.start_run();
        EXPECT_TRUE(
            eventually([&] { return run->has_ended() || (has_fault() && bench.count("pack_samples") > 1); }));
        EXPECT_TRUE(bench.is_on("unit")) << run->err();
        return run;
    }

    bool has_fault() const {
        const std::string log = bench.server().err();
        const auto opened = log.rfind("unit: channel 2 open");
        return opened != std::string::npos && log.find("unit: no fault", opened) == std::string::npos;
    }

    bool becomes_safe() const {
        return eventually([&] { return !bench.is_on("unit") && !has_fault(); });
    }

    ServedBench bench{two_cells_on(GetParam()),
                      two_cell_scenario("{step: Charge at 1 A for 10 min, force: {cell: 2, fault: open}}",
                                        "period: 100 ms")};
};

TEST_P(ServedUnit, IsProbedAndRunsASuiteInRealTime) {
    const Finished probe = bench.cellbench({"probe", "--bench", "bench.yaml"});
    EXPECT_EQ(probe.status, 0) << probe.err;
    EXPECT_THAT(probe.out, HasSubstr("cell 2 voltage"));

    // Each case starts from its own SOC, with no charging in between.
    bench.write("low.yaml", two_cell_scenario("Rest for 0.2 s"));
    bench.write("high.yaml", plain_scenario("series: 2, soc: 90 %", "Rest for 0.2 s"));
    bench.write("suite.yaml", "scenarios: [low.yaml, high.yaml]");
    const Finished suite = bench.cellbench({"suite", "suite.yaml", "--bench", "bench.yaml"});
    EXPECT_EQ(suite.status, 0) << suite.err;
    EXPECT_EQ(bench.text("SELECT truth || simulated || outputs_off FROM runs"), "plant01\nplant01");
    EXPECT_TRUE(becomes_safe());
}

TEST_P(ServedUnit, IsMadeSafeByTheGuardianAndCannotBeResumed) {
    const auto run = start_with_a_fault();
    EXPECT_THAT(bench.start_run()->wait().err, HasSubstr("is in use by process"));
    kill(-run->pid(), SIGKILL);
    EXPECT_TRUE(becomes_safe());
    EXPECT_TRUE(
        eventually([&] { return bench.count("runs WHERE verdict = 'aborted' AND outputs_off") == 1; }));
    EXPECT_THAT(bench.cellbench({"resume", "last"}).err, HasSubstr("has ended with its program"));
}

TEST_P(ServedUnit, IsMadeSafeByOffEvenWithASlipInTheBenchFile) {
    const auto run = start_with_a_fault();
    bench.write("slip.yaml", two_cells_on(GetParam(), "max_votlage: 4 V"));
    const Finished off = bench.cellbench({"off", "--bench", "slip.yaml"});
    EXPECT_EQ(off.status, 0) << off.err;
    EXPECT_EQ(off.out, "unit: off, and read back\n");
    EXPECT_EQ(run->wait().json()["verdict"], "aborted");
    EXPECT_TRUE(becomes_safe());
}

INSTANTIATE_TEST_SUITE_P(Units, ServedUnit, testing::Values("bloomy-abs", "ngi-n83624"),
                         [](const auto& given) { return given.param.substr(0, given.param.find('-')); });

}  // namespace
}  // namespace cellbench
