#include "core/text/text.hpp"
#include "tests/support/live_run.hpp"

namespace cellbench::estimators {
namespace {

constexpr const char* fmi2_description = R"(<fmiModelDescription fmiVersion="2.0" guid="{1}">
<CoSimulation modelIdentifier="counter" canHandleVariableCommunicationStepSize="true"/>
<TypeDefinitions><SimpleType name="Temperature"><Real unit="K"/></SimpleType></TypeDefinitions>
<ModelVariables>
<ScalarVariable name="Load" valueReference="0" causality="input"><Real unit="mA" start="0"/></ScalarVariable>
<ScalarVariable name="Capacity" valueReference="1" causality="parameter"><Real unit="C" start="1"/></ScalarVariable>
<ScalarVariable name="Soc" valueReference="2" causality="output" initial="exact"><Real unit="%" start="0"/></ScalarVariable>
<ScalarVariable name="Heat" valueReference="3" causality="input"><Real declaredType="Temperature"/></ScalarVariable>
<ScalarVariable name="HeatSeen" valueReference="4" causality="output"><Real/></ScalarVariable>
<ScalarVariable name="IsValid" valueReference="6" causality="input"><Boolean start="true"/></ScalarVariable>
<ScalarVariable name="Misdeed" valueReference="7" causality="parameter"><Integer start="0"/></ScalarVariable>
<ScalarVariable name="Steps" valueReference="9" causality="output"><Integer/></ScalarVariable>
<ScalarVariable name="Clock" valueReference="11" causality="input"><Real unit="s" start="0"/></ScalarVariable>
<ScalarVariable name="ClockLead" valueReference="12" causality="output"><Real/></ScalarVariable>
</ModelVariables></fmiModelDescription>)";

constexpr const char* fmi3_description = R"(<fmiModelDescription fmiVersion="3.0" instantiationToken="{1}">
<CoSimulation modelIdentifier="counter" canHandleVariableCommunicationStepSize="true"/>
<TypeDefinitions><Float64Type name="Temperature" unit="K"/></TypeDefinitions>
<ModelVariables>
<Float64 name="Load" valueReference="0" causality="input" unit="mA" start="0"/>
<Float32 name="Capacity" valueReference="1" causality="parameter" unit="A.s" start="1"/>
<Float64 name="x" valueReference="2" causality="output" initial="exact" unit="%" start="0"><Alias name="Soc"/></Float64>
<Float64 name="Heat" valueReference="3" causality="input" declaredType="Temperature"/>
<Float64 name="HeatSeen" valueReference="4" causality="output"/>
<UInt16 name="CellMillivolts" valueReference="5" causality="input" unit="mV"><Dimension valueReference="8"/></UInt16>
<Boolean name="IsValid" valueReference="6" causality="input" start="true"/>
<Int32 name="Misdeed" valueReference="7" causality="parameter" start="0"/>
<UInt64 name="Cells" valueReference="8" causality="structuralParameter" start="1"/>
<Int32 name="Steps" valueReference="9" causality="output"/>
<Float64 name="CellSoc" valueReference="10" causality="output" unit="%"><Dimension valueReference="8"/></Float64>
<Float64 name="Clock" valueReference="11" causality="input" unit="s" start="0"/>
<Float64 name="ClockLead" valueReference="12" causality="output"/>
</ModelVariables></fmiModelDescription>)";

/// A workspace with counter.c as counter.fmu.
class FmuFolder : public Workspace {
public:
    explicit FmuFolder(int version) : version_(version) {
        const Finished built = execute({"cc", "-shared", "-fPIC", fmt::format("-DFMI={}", version), "-o",
                                        "counter.so", source_path("tests/estimators/hosts/fmu/counter.c")});
        EXPECT_EQ(built.status, 0) << built.err;
        pack();
    }

    std::string description() const { return version_ == 2 ? fmi2_description : fmi3_description; }

    /// `from` becomes `to` in the description and in the names of the entries.
    void pack(const std::string& from = "@", const std::string& to = "") const {
        write("description.xml", replace_all(description(), from, to));
        const std::string script = fmt::format(
            "import zipfile\nwith zipfile.ZipFile('counter.fmu', 'w', zipfile.ZIP_DEFLATED) as fmu:\n"
            "    fmu.write('description.xml', 'modelDescription.xml')\n"
            "    fmu.write('counter.so', 'binaries/{}/counter.so')\n    fmu.writestr('resources/table.txt', "
            "'1')\n",
            version_ == 2 ? "linux64" : "x86_64-linux");
        EXPECT_EQ(execute({"python3", "-c", replace_all(script, from, to)}).status, 0);
    }

    /// On the plain cell, this discharge takes a point of SOC in all.
    Finished discharge(std::string_view send = "", std::string_view keys = "",
                       std::string_view rest = "") const {
        write("fmu.yaml",
              fmt::format("type: fmu\nfile: counter.fmu\n{}\n"
                          "read: {{soc: Soc, voltage: HeatSeen, capacity: Steps, resistance: ClockLead}}\n"
                          "send: {{Load: -$current, Capacity: $capacity, Soc: $first_soc, "
                          "Heat: $temperature, Clock: $time, {}}}\n",
                          keys, send));
        return run(plain_scenario("soc: 80 %", "Discharge at 7.2 A for 10 s",
                                  fmt::format("estimators: {{dut: {{type: ekf, soc: 80 %}}}}\n{}", rest)),
                   {"--dut", "fmu.yaml"});
    }

    double last(const std::string& column) const {
        return number("SELECT " + column + " FROM estimates ORDER BY run_id DESC, time_s DESC LIMIT 1");
    }

private:
    int version_;
};

class Fmi : public testing::TestWithParam<int> {};

TEST_P(Fmi, VariablesAreSetAndReadInTheirOwnUnits) {
    const FmuFolder folder(GetParam());
    const Finished run = folder.discharge();
    ASSERT_EQ(run.status, 0) << run.out << run.err;
    EXPECT_NEAR(folder.last("soc"), 0.79, 1e-9);
    EXPECT_NEAR(folder.last("voltage_v") * 1000, 298.15, 1e-6);
    EXPECT_EQ(folder.last("capacity_ah"), 10);
    EXPECT_EQ(folder.text("SELECT sha256 FROM binaries"),
              folder.execute({"sha256sum", "counter.fmu"}).out.substr(0, 64));
}

TEST_P(Fmi, ALostReadingIsHeldAndFlagged) {
    const FmuFolder folder(GetParam());
    const std::string outage = "sensors: {current: {outages: {after: 3.5 s, for: 2 s}}}";
    ASSERT_EQ(folder.discharge("", "", outage).status, 0);
    EXPECT_NEAR(folder.last("soc"), 0.79, 1e-9);
    ASSERT_EQ(folder.discharge("IsValid: valid($current)", "", outage).status, 0);
    EXPECT_NEAR(folder.last("soc"), 0.792, 1e-9);
}

TEST_P(Fmi, OneWithAFixedStepNeedsATickAndItsTimeStandsStillInSleep) {
    const FmuFolder folder(GetParam());
    const std::string leap = "period: 5 s\nsensors: {clock: {at: 5 s, skip: 1 day}}";
    ASSERT_EQ(folder.discharge("", "", leap).status, 0);
    EXPECT_NEAR(folder.last("resistance_ohm"), 86400, 1e-6);

    folder.pack("StepSize=\"true", "StepSize=\"false");
    EXPECT_THAT(folder.discharge().err, HasSubstr("give its step as tick"));
    const Finished run = folder.discharge("", "tick: 1 ms", leap);
    ASSERT_EQ(run.status, 0) << run.out << run.err;
    EXPECT_NEAR(folder.last("soc"), 0.79, 1e-9);
    EXPECT_EQ(folder.last("capacity_ah"), 10'000);
    EXPECT_NEAR(folder.last("resistance_ohm"), 86400, 1e-6);
}

TEST_P(Fmi, ALossOfPowerMakesANewInstance) {
    const FmuFolder folder(GetParam());
    for (const char* loss : {"power_cycles: 7 s", "brown_outs: 7 s"}) {
        ASSERT_EQ(folder.discharge("", "", loss).status, 0);
        EXPECT_NEAR(folder.last("soc"), 0.797, 1e-9) << loss;
    }
}

TEST_P(Fmi, ACrashAHangOrAnErrorFailsTheEstimator) {
    const FmuFolder folder(GetParam());
    int misdeed = 0;
    for (const char* cause : {"crashed with SIGABRT", "did not answer within 1 s.*still here",
                              "an SOC of NaN", "diverged at 5 . fmi.DoStep returned fmi.Error"}) {
        const Finished run = folder.discharge(fmt::format("Misdeed: {}", ++misdeed), "timeout: 1 s");
        EXPECT_EQ(run.status, 1);
        EXPECT_THAT(run.out, testing::ContainsRegex(fmt::format("failed at 5 s: .*{}", cause)));
    }
}

TEST_P(Fmi, WhatCannotWorkIsBadInput) {
    const FmuFolder folder(GetParam());
    const auto refusal = [&](std::string_view send = "") {
        const Finished run = folder.discharge(send);
        EXPECT_EQ(run.status, 2) << run.out;
        return run.err;
    };
    EXPECT_THAT(refusal("IsVald: 1"), HasSubstr("did you mean \"IsValid\"?"));
    EXPECT_THAT(refusal("Steps: 1"), HasSubstr("neither an input nor a parameter"));
    EXPECT_THAT(refusal("IsValid: [1, 0]"), HasSubstr("gives 2 values, but the variable holds 1"));
    for (const auto& [from, to, cause] :
         {std::tuple("<CoSimulation", "<ModelExchange", "not for co-simulation"),
          {"fmiVersion=\"", "fmiVersion=\"1", "expected 2 or 3"},
          {"binaries/", "binaries/win-", "only binaries for win-"},
          {"resources/", "resources/../../", "leads out of the FMU"},
          {"resources/", "/resources/", "leads out of the FMU"},
          {"=\"counter", "=\"../counter", "is not a name"},
          {"modelDescription.xml", "other.xml", "is not an FMU"},
          {"</ModelVariables>", "", "is damaged"},
          {"\"mA\"", "\"mV\"", "is in mV, expected a current"},
          {"\"mA\"", "\"counts\"", "unknown unit"}}) {
        folder.pack(from, to);
        EXPECT_THAT(refusal(), HasSubstr(cause));
    }
    folder.pack();
    std::string bytes = file_bytes(folder.path("counter.fmu"));
    bytes[bytes.find("counter.so") + 500] ^= 0x55;
    folder.write("counter.fmu", bytes);
    EXPECT_THAT(refusal(), HasSubstr("damaged"));
    folder.write("counter.fmu", bytes.substr(0, 900));
    EXPECT_THAT(refusal(), HasSubstr("cut short"));
    EXPECT_THAT(folder.cellbench({"run", "pulse", "--dut", "counter.fmu"}).err,
                HasSubstr("{type: fmu, file: counter.fmu"));
}

INSTANTIATE_TEST_SUITE_P(Version, Fmi, testing::Values(2, 3), testing::PrintToStringParamName());

TEST(FmuResume, ItIsFoundAgainAndTickedThroughTheStoredSamples) {
    const OperatedBench bench(
        smu_bench("clock: " + own_address(5030)),
        plain_scenario("series: 2, soc: 50 %", "Charge at 0.1 A for 5 h",
                       "period: 5 s\nestimators: {dut: {type: ekf}}\n"
                       "checks: [{name: c, signal: dut.soc, metric: max_error, below: 3 %}]"));
    bench.write("model/counter.fmu", file_bytes(FmuFolder(3).path("counter.fmu")));
    bench.write("model/fmu.yaml",
                "{type: fmu, file: counter.fmu, tick: 700 ms, read: {soc: Soc}, "
                "send: {Load: -$current, Capacity: $capacity, Soc: 50}}");
    const auto run = bench.start_run({"--dut", "model/fmu.yaml"});
    ASSERT_TRUE(bench.reaches(*run, 5000)) << run->err();
    ASSERT_EQ(bench.cellbench({"stop", "last"}).status, 0);
    const Finished resumed = bench.resume()->wait();
    EXPECT_EQ(resumed.status, 0) << resumed.out << resumed.err;
    EXPECT_NEAR(bench.number("SELECT soc FROM estimates ORDER BY time_s DESC"), 0.75, 0.005);
}

TEST(Fmi3Arrays, HaveAnEntryForEachSeriesPosition) {
    const FmuFolder folder(3);
    const auto rest_with = [&](std::string_view cells) {
        return folder.run(plain_scenario(
            "series: 3, soc: [20 %, 70 %, 40 %]", "Rest for 2 s",
            fmt::format("estimators: {{dut: {{type: fmu, file: counter.fmu, read: {{soc: CellSoc}}, "
                        "send: {{CellMillivolts: $cell_voltage, Cells: {}}}}}}}\n"
                        "checks: [{{name: c, signal: dut.soc, metric: max_error, below: 0.01 %}}]",
                        cells)));
    };
    for (const char* cells : {"$series", "8"}) {
        const Finished run = rest_with(cells);
        EXPECT_EQ(run.status, 0) << run.out << run.err;
    }
    EXPECT_THAT(rest_with("2").err, HasSubstr("gives 3 values, but the variable holds 2"));
}

TEST(Fmu, ItsOutputsAreObeyed) {
    const FmuFolder folder(3);
    // Its count of steps serves as a limit that rises by an ampere in each.
    const Finished run = folder.run(
        plain_scenario("series: 2, soc: 50 %", "Charge at 2.5 A for 4 s",
                       "obey: dut\nestimators: {dut: {type: fmu, file: counter.fmu, send: {Capacity: "
                       "$capacity, Cells: $series, CellMillivolts: $cell_voltage},"
                       " read: {charge_limit_a: Steps, charge_allowed: IsValid, balance: CellSoc}}}"));
    ASSERT_EQ(run.status, 0) << run.out << run.err;
    EXPECT_EQ(folder.numbers("SELECT current_a FROM pack_samples"), (std::vector<double>{0, 0, 1, 2, 2.5}));
    EXPECT_EQ(folder.number("SELECT count(*) FROM balancing"), 10);
}

}  // namespace
}  // namespace cellbench::estimators
