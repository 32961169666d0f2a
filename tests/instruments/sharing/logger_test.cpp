// Several runs on one data logger. These assert order, and never speed.

#include "tests/instruments/sharing/channels.hpp"
#include "tests/support/paths.hpp"

namespace cellbench {
namespace {

/// A source of its own, and a channel of the logger. The patience is for a computer that is busy.
std::string logger_bench(int channel, std::string_view nplc = "0.2", std::string_view rest = "") {
    return fmt::format(
        "instruments:\n  smu: {{driver: keithley-2460, address: {}}}\n"
        "  daq: {{driver: keysight-daq970a, address: {}, parameters: {{nplc: {}, autozero: OFF}}}}\n"
        "source: smu\ncell_voltage: {{instrument: daq, channels: {}}}\nlink_patience: 20 s\n{}\n",
        own_address(shared_port + channel), own_address(shared_port), nplc, 100 + channel, rest);
}

std::string with_one_thermocouple(int channel) {
    return logger_bench(channel, "0.2", "cell_temperature: {instrument: daq, channels: 201}");
}

TEST(SharedLogger, SixteenChannelsEachGetTheirOwnReadings) {
    const Channels rack(16, with_one_thermocouple);
    std::vector<std::unique_ptr<Process>> runs;
    for (int channel = 1; channel <= 16; ++channel) runs.push_back(rack.start_run(channel));
    for (int channel = 1; channel <= 16; ++channel)
        ASSERT_TRUE(eventually([&] { return rack.of_channel(channel, "count(*)", "pack_samples") > 4; }))
            << runs[channel - 1]->err();
    for (int channel = 1; channel <= 16; ++channel) EXPECT_TRUE(rack.is_on(channel));
    for (const auto& run : runs) run->send_signal(SIGINT);
    for (int channel = 1; channel <= 16; ++channel) {
        EXPECT_EQ(runs[channel - 1]->wait().status, 128 + SIGINT);
        EXPECT_TRUE(rack.goes_off(channel));
        rack.expect_own_readings(channel);
    }
    EXPECT_TRUE(eventually([] { return broker_process() == 0; }));
}

class LoggerSignal : public testing::TestWithParam<int> {};

TEST_P(LoggerSignal, ToARunInTheMiddleOfItsScanLeavesTheOtherAlone) {
    const Channels rack(2, [](int channel) { return logger_bench(channel, channel == 1 ? "20" : "0.2"); });
    const auto other = rack.start_charging(2, {"--set", "period=0.2 s"});
    const auto victim = rack.start_charging(1, {"--set", "period=0.25 s"});
    victim->send_signal(GetParam());  // its scans of 0.4 s follow each other with no gap
    EXPECT_TRUE(rack.goes_off(1));
    EXPECT_TRUE(rack.goes_on(2, *other));
    rack.expect_own_readings(2);
}

TEST_P(LoggerSignal, ToTheBrokerGetsItReplaced) {
    const Channels rack(2, with_one_thermocouple);
    const auto first = rack.start_charging(1, {"--set", "period=0.1 s"});
    const auto second = rack.start_charging(2, {"--set", "period=0.1 s"});
    const int broker = broker_process();
    signal_broker(GetParam());
    EXPECT_TRUE(eventually([&] { return instruments::command_of(broker).empty(); }));
    EXPECT_TRUE(rack.goes_on(1, *first));
    EXPECT_TRUE(rack.goes_on(2, *second));
    rack.expect_own_readings(1);
    rack.expect_own_readings(2);
}

INSTANTIATE_TEST_SUITE_P(SharedLogger, LoggerSignal, testing::Values(SIGKILL, SIGSTOP));

TEST(SharedLogger, NoFaultOnItsLinkGivesARunAnothersReading) {
    const Channels rack(3, with_one_thermocouple,
                        "[{kind: late_reply, instrument: daq, at: 4 s, by: 1.3 s},"
                        " {kind: ignored_command, instrument: daq, at: 7 s, for: 0.5 s},"
                        " {kind: disconnect, instrument: daq, at: 8 s, for: 0.3 s},"
                        " {kind: reset, instrument: daq, at: 10 s}]");
    std::vector<std::unique_ptr<Process>> runs;
    for (int channel = 1; channel <= 3; ++channel)
        runs.push_back(rack.start_run(channel, {"--set", "period=0.1 s"}));
    ASSERT_TRUE(eventually([&] { return rack.log().find("ch1/fault: reset") != std::string::npos; }))
        << rack.log();
    for (int channel = 1; channel <= 3; ++channel) {
        EXPECT_TRUE(rack.goes_on(channel, *runs[channel - 1]));
        rack.expect_own_readings(channel);
        EXPECT_NEAR(rack.of_channel(channel, "min(temperature_degc)", "cell_samples"), 25, 2);
    }
}

TEST(SharedLogger, AChannelServesOneRunAndOffStopsOnlyThatOne) {
    const Channels rack(3, with_one_thermocouple);
    const auto first = rack.start_charging(1);
    const auto second = rack.start_charging(2);
    for (const std::string& bench :
         {replace_all(logger_bench(3), "channels: 103", "channels: 101"),
          logger_bench(3, "0.2", "cell_temperature: {instrument: daq, channels: 101}")}) {
        rack.write("ch3.yaml", bench);
        const Finished refused = rack.start_run(3)->wait();
        EXPECT_EQ(refused.status, 3);
        EXPECT_THAT(refused.err, HasSubstr("channel 101 of daq"));
        EXPECT_THAT(refused.err, HasSubstr(fmt::format("in use by process {}", first->pid())));
    }
    EXPECT_EQ(rack.cellbench({"off", "--bench", "ch1.yaml"}).status, 0);
    EXPECT_EQ(first->wait().status, 128 + SIGTERM);
    EXPECT_TRUE(rack.goes_on(2, *second));
}

TEST(SharedLogger, IsNotSharedWithADriverThatNeedsAllOfIt) {
    const Channels rack(2, with_one_thermocouple);
    const auto first = rack.start_charging(1);
    rack.write("ch2.yaml",
               fmt::format("instruments:\n  smu: {{driver: keithley-2460, address: {}}}\nsource: smu",
                           own_address(shared_port)));
    EXPECT_THAT(rack.start_run(2)->wait().err, HasSubstr(fmt::format("in use by process {}", first->pid())));
}

TEST(SharedLogger, RefusesTheRunForWhichThereIsNoTime) {
    const Channels rack(3, [](int channel) { return logger_bench(channel, "20"); });
    const auto first = rack.start_charging(1);
    const auto second = rack.start_charging(2);
    EXPECT_THAT(rack.start_run(3)->wait().err, HasSubstr("limits must be checked each second"));
    EXPECT_THAT(rack.log(), testing::Not(HasSubstr("ch3/smu: output on")));
    EXPECT_TRUE(rack.goes_on(1, *first));
    EXPECT_TRUE(rack.goes_on(2, *second));
}

TEST(SharedLogger, WorksOnASerialPort) {
    const Channels rack(2, [](int channel) {
        return replace_all(logger_bench(channel), own_address(shared_port), "ASRL./port::INSTR");
    });
    const auto first = rack.start_charging(1, {"--set", "period=0.1 s"});
    const auto second = rack.start_charging(2, {"--set", "period=0.1 s"});
    first->send_signal(SIGKILL);
    EXPECT_TRUE(rack.goes_on(2, *second));
    rack.expect_own_readings(1);
    rack.expect_own_readings(2);
}

TEST(SharedLogger, ItsBrokerAsksForEachReplyOverVxi11) {
    const Channels rack(1, with_one_thermocouple);
    const Process meter({"/usr/bin/python3", source_path("tests/instruments/transport/vxi11_server.py"), "0"},
                        rack.path());
    ASSERT_TRUE(eventually([&] { return meter.out().ends_with('\n'); })) << meter.err();
    // That server answers each query with the query itself.
    rack.write("echo.yaml",
               R"({name: echo, role: meter, identity: "*IDN", accuracy: {voltage: {}}, errors: none,
  channels: "1:4", measure: {voltage: []}, scan: ROUT:SCAN $channels, read: "3.125?"})");
    rack.write("ch1.yaml",
               fmt::format("instruments:\n  smu: {{driver: keithley-2460, address: {}}}\n"
                           "  daq: {{driver: echo.yaml, address: 'TCPIP0::127.0.0.1,{}::INSTR'}}\n"
                           "source: smu\ncell_voltage: {{instrument: daq, channels: 1}}",
                           own_address(shared_port + 1), std::stoi(meter.out())));
    const Finished probe = rack.cellbench({"probe", "--bench", "ch1.yaml"});
    EXPECT_THAT(probe.out, HasSubstr("3.125 V")) << probe.err;
}

TEST(SharedLogger, EachChannelCanSkipItsOwnTime) {
    const Channels rack(
        2, [](int channel) { return logger_bench(channel, "1", "clock: " + own_address(5200 + channel)); });
    const auto first = rack.start_run(1);
    const auto second = rack.start_run(2);
    EXPECT_EQ(first->wait().status, 0) << first->err();
    EXPECT_EQ(second->wait().status, 0) << second->err();
    rack.expect_own_readings(1, 0.005);
    rack.expect_own_readings(2, 0.005);
}

TEST(SharedLogger, SimRefusesToShareWhatCannotBeShared) {
    const Workspace folder;
    folder.write("test.yaml", plain_scenario("soc: 50 %", "Rest for 1 s"));
    folder.write("a.yaml", logger_bench(1));
    folder.write("b.yaml", logger_bench(1));
    const Finished sim = folder.cellbench({"sim", "test.yaml", "--bench", "a.yaml", "--bench", "b.yaml"});
    EXPECT_EQ(sim.status, 2);
    EXPECT_THAT(sim.err, HasSubstr("is at this address too, and cannot be shared"));
}

}  // namespace
}  // namespace cellbench
