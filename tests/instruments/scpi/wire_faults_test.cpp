// What has gone wrong on other people's SCPI links, each as a run.

#include "instruments/scpi/reply.hpp"
#include "tests/instruments/scpi/tampering.hpp"

namespace cellbench::instruments {
namespace {

class WireFaults : public testing::Test {
protected:
    WatchedRun& prepare(std::string_view name, std::string_view rest = "") {
        write_bench(folder_, bench_case(name));
        return run_.emplace(folder_,
                            case_scenario(bench_case(name), "soc: 50 %",
                                          "Charge at {I} for 10 s, Discharge at {I} for 10 s", rest));
    }

    /// From 5 s on, queries that start so get this reply.
    void answer(std::string_view query, std::string_view reply, int from_s = 5) {
        const Rewrite rewrite = [=, this](std::string_view asked, std::string& bytes) {
            if (asked.starts_with(query) && run_->clock.now() >= std::chrono::seconds(from_s))
                bytes = std::string(reply) + "\n";
        };
        tamper(*run_, rewrite);
    }

    void tell_source(const Words& messages) {
        for (const std::string_view message : messages)
            dynamic_cast<ScpiInstrument&>(run_->simulation.emulator(0)).handle(message);
    }

private:
    Workspace folder_;
    std::optional<WatchedRun> run_;
};

TEST_F(WireFaults, ALateReplyIsNeverTheAnswerToTheNextQuery) {
    for (int late_ms = 900; late_ms < 2600; late_ms += 50) {
        WatchedRun& run =
            prepare("itech", fmt::format("faults: [{{kind: late_reply, at: 5 s, by: {} ms}}]", late_ms));
        ASSERT_EQ(run.run().verdict, Verdict::unchecked) << run.ending.reason;
        for (const bench::Snapshot& snapshot : run.snapshots) {
            ASSERT_NEAR(snapshot.sample.voltage_v, 4 * snapshot.truth[0].voltage_v, 0.05) << late_ms;
            if (snapshot.was_interrupted()) continue;  // its current is the mean over the interruption
            ASSERT_NEAR(snapshot.sample.current_a, snapshot.truth[0].current_a, 0.5) << late_ms;
        }
    }
}

TEST_F(WireFaults, AFrozenInstrumentEndsTheRunInBoundedTimeAndIsToldOffAnyway) {
    WatchedRun& run = prepare("keithley_2460", "faults: [{kind: lost_reply, at: 5 s, for: 1 h}]");
    EXPECT_EQ(run.run().verdict, Verdict::error);
    EXPECT_LT(run.clock.now(), std::chrono::seconds(20));
    EXPECT_FALSE(run.simulation.is_any_output_on());
    EXPECT_NEAR(run.snapshots.back().sample.current_a, 2, 0.02);  // no reply never became 0 A
}

TEST_F(WireFaults, WhatAnEarlierUserLeftBehindIsCleared) {
    WatchedRun& run = prepare("keithley_2460");
    tell_source({":SOUR:FUNC CURR", ":SOUR:CURR 0.1", ":OUTP ON", "NONSENSE", "MORE:NONSENSE"});
    EXPECT_EQ(run.run().verdict, Verdict::unchecked) << run.ending.reason;
    EXPECT_THAT(run.events_of("warning"), HasSubstr("its output was found on"));
    EXPECT_EQ(run.run().verdict, Verdict::unchecked) << "the second run: " << run.ending.reason;
}

TEST_F(WireFaults, AnOffThatIsNotObeyedIsReported) {
    WatchedRun& run = prepare("keithley_2460", "faults: [{kind: ignored_command, at: 19 s, for: 1 h}]");
    EXPECT_THAT(run.run().reason, HasSubstr("MAY STILL BE ON: src: its output is still on"));
}

TEST_F(WireFaults, AnErrorQueueThatNeverEmptiesIsGivenUpOn) {
    WatchedRun& run = prepare("itech");
    answer("SYST:ERR?", "-350,\"Queue overflow\"", 0);
    EXPECT_THAT(run.run().reason, HasSubstr("never empties"));
}

TEST_F(WireFaults, ARefusedSettingIsNamed) {
    WatchedRun& run = prepare("keithley_2460");
    answer("SYST:ERR?", "-222,\"Data out of range\"");
    EXPECT_THAT(run.run().reason, testing::ContainsRegex("never empties|refused"));
    EXPECT_FALSE(run.simulation.is_any_output_on());
}

TEST_F(WireFaults, TheExpectedUnitIsTakenAndAnotherIsNot) {
    EXPECT_EQ(parse_reply_number("0.6A", "A"), 0.6);
    EXPECT_EQ(parse_reply_number("4.0000E+03", ""), 4000);
    EXPECT_EQ(parse_reply_flag("+1.00000E+00"), true);
    WatchedRun& run = prepare("itech");
    answer("MEAS:CURR?", "40.0V");
    EXPECT_THAT(run.run().reason, HasSubstr("expected a number of A"));
}

TEST_F(WireFaults, AnOverloadIsMissingAndNeverSafe) {
    for (const char* overload : {"9.91E37", "+9.90000000E+37", "-9.9E37"}) {
        WatchedRun& run = prepare("keithley_2450", "limits: {debounce: 60 s}");
        answer("READ?", overload);
        EXPECT_THAT(run.run().reason, HasSubstr("cell 1 voltage could not be read"));
        EXPECT_TRUE(is_missing(run.snapshots.back().sample.cell_voltage_v[0]));
    }
}

TEST_F(WireFaults, CommandsArePacedForInstrumentsThatDropFastOnes) {
    WatchedRun& run = prepare("ea_psb");
    run.bench.instruments[0].profile.link.scpi.spacing = {};
    EXPECT_EQ(run.run().verdict, Verdict::error);
    EXPECT_EQ(prepare("ea_psb").run().verdict, Verdict::unchecked);
}

TEST_F(WireFaults, TheReplyFormatIsSetAndFieldsAreCounted) {
    WatchedRun& first = prepare("keithley_2400");
    tell_source({":FORM:ELEM CURR,RES"});
    ASSERT_EQ(first.run().verdict, Verdict::unchecked) << first.ending.reason;
    EXPECT_NEAR(first.snapshots.back().sample.voltage_v, 6.9, 0.01);

    WatchedRun& second = prepare("keithley_2400");
    answer(":READ?", "+5.000000E-01");
    EXPECT_THAT(second.run().reason, HasSubstr("expected 2 values"));
}

TEST_F(WireFaults, ABusThatGoesOffIsReportedAndItsDataAreNotUsed) {
    WatchedRun& run = prepare("dbc", "faults: [{kind: bus_off, instrument: daq, at: 5 s}]");
    EXPECT_THAT(run.run().reason, HasSubstr("has stopped coming"));
    EXPECT_LT(run.snapshots.back().sample.time_s, 7);
}

TEST_F(WireFaults, ReversedLeadsAreFoundBeforeAnyCurrentFlows) {
    WatchedRun& run = prepare("keithley_2460");
    answer("READ?", "+3.5,-3.5,+25", 0);
    EXPECT_THAT(run.run().reason, HasSubstr("cell 2 reads -3.5 V: its leads are reversed"));
    EXPECT_EQ(run.simulation.plant().pack().truth(0).soc, 0.5);
}

TEST_F(WireFaults, CellsThatDoNotAddUpAreFoundBeforeAnyCurrentFlows) {
    WatchedRun& run = prepare("keithley_2460");
    answer("READ?", "+3.5,+3.3,+25", 0);
    EXPECT_THAT(run.run().reason, HasSubstr("add up to 6.8 V, but the pack reads 7"));
    EXPECT_NEAR(run.simulation.plant().pack().truth(0).soc, 0.5, 1e-7);
}

}  // namespace
}  // namespace cellbench::instruments
