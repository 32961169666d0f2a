// Several runs on the channels of one source.

#include "tests/instruments/sharing/channels.hpp"

namespace cellbench {
namespace {

class SharedSource : public testing::TestWithParam<std::string> {
protected:
    static std::string bench_of(int channel) {
        return fmt::format(
            "instruments:\n  smu: {{driver: {}, address: {}, parameters: {{channel: {}}}}}\n"
            "source: smu\nlink_patience: 20 s\n",
            GetParam(), own_address(shared_port), channel);
    }

    /// Each has a current of its own.
    std::unique_ptr<Process> start_charging(int channel, std::vector<std::string> flags = {}) const {
        flags.insert(flags.end(),
                     {"--set", fmt::format("steps=[Charge at {} mA for 10 min]", 100 * channel)});
        return rack.start_charging(channel, flags);
    }

    const Channels rack{3, bench_of};
};

TEST_P(SharedSource, EachChannelIsSwitchedOffByItself) {
    const auto first = start_charging(1);
    const auto second = start_charging(2, {"--trace", "second.log"});
    const auto third = start_charging(3, {"--trace", "third.log"});
    EXPECT_THAT(rack.start_run(2)->wait().err, HasSubstr("channel 2 of smu"));

    signal_broker(SIGSTOP);
    first->send_signal(SIGKILL);
    EXPECT_TRUE(rack.goes_off(1));
    EXPECT_TRUE(rack.goes_on(2, *second));

    EXPECT_EQ(rack.cellbench({"off", "--bench", "ch2.yaml"}).out, "smu: off, and read back\n");
    EXPECT_EQ(second->wait().status, 128 + SIGTERM);
    EXPECT_TRUE(rack.goes_off(2));
    EXPECT_TRUE(rack.goes_on(3, *third));
    third->send_signal(SIGINT);
    third->wait();

    for (int channel = 1; channel <= 3; ++channel) {
        EXPECT_NEAR(rack.of_channel(channel, "max(current_a)", "pack_samples"), 0.1 * channel, 0.02);
        rack.expect_own_readings(channel, 0.04);
    }
    if (GetParam() != "rigol-dp800") return;
    EXPECT_THAT(file_bytes(rack.path("second.log")), testing::Not(HasSubstr("SYST:LOC")));
    EXPECT_THAT(file_bytes(rack.path("third.log")), HasSubstr("SYST:LOC"));
}

INSTANTIATE_TEST_SUITE_P(EveryMaker, SharedSource, testing::Values("rigol-dp800", "maccor"),
                         [](const auto& each) { return each.param.substr(0, each.param.find('-')); });

}  // namespace
}  // namespace cellbench
