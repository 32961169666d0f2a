// Several runs in one chamber.

#include "tests/instruments/sharing/channels.hpp"

namespace cellbench {
namespace {

class SharedChamber : public testing::TestWithParam<std::string> {
protected:
    static std::string bench_of(int channel) {
        return fmt::format(
            "instruments:\n  smu: {{driver: keithley-2460, address: {}}}\n  oven: {{driver: {}, address: "
            "{}}}\n"
            "source: smu\nchamber: oven\nlink_patience: 20 s\n",
            own_address(shared_port + channel), GetParam(), own_address(shared_port));
    }

    static std::vector<std::string> at(int degc) {
        return {"--set", fmt::format("steps=[{{step: Charge at 20 mA for 10 min, ambient: {} degC}}]", degc)};
    }

    bool was_set_back() const { return rack.log().find("oven: set to 25 degC") != std::string::npos; }

    const Channels rack{3, bench_of};
};

TEST_P(SharedChamber, OnlyItsLastUserSetsItBack) {
    const auto first = rack.start_charging(1, at(40));
    const auto second = rack.start_charging(2, at(40));
    const auto third = rack.start_charging(3, at(40));
    first->send_signal(SIGKILL);
    EXPECT_TRUE(eventually([&] { return first->err().find("the guardian switched") != std::string::npos; }));
    const Finished off = rack.cellbench({"off", "--bench", "ch2.yaml"});
    EXPECT_EQ(off.out, "smu: off, and read back\n");
    EXPECT_THAT(off.err, HasSubstr(fmt::format("oven IS LEFT AS IT IS, since process {}", third->pid())));
    EXPECT_TRUE(rack.goes_on(3, *third));
    EXPECT_FALSE(was_set_back());
    third->send_signal(SIGINT);
    EXPECT_TRUE(eventually([&] { return was_set_back(); }));
}

TEST_P(SharedChamber, IsSetBackWhenItsUsersAndItsBrokerAreKilledTogether) {
    const auto first = rack.start_charging(1, at(40));
    const auto second = rack.start_charging(2, at(40));
    signal_broker(SIGKILL);
    first->send_signal(SIGKILL);
    second->send_signal(SIGKILL);
    EXPECT_TRUE(eventually([&] { return was_set_back(); }));
}

INSTANTIATE_TEST_SUITE_P(EveryMaker, SharedChamber,
                         testing::Values("watlow-f4t", "espec-p300", "weiss-simserv"),
                         [](const auto& each) { return each.param.substr(0, each.param.find('-')); });

class ChamberConflict : public SharedChamber {};

TEST_P(ChamberConflict, IsRefusedBeforeTheStartOrWaitedOut) {
    const auto first = rack.start_charging(1, at(40));
    const std::vector<std::pair<std::vector<std::string>, std::string>> conflicts{
        {at(10), "at 10 degC"},
        {{}, "at 25 degC"},
        {{"--set",
          "steps=[{step: Rest for 1 min, ambient: 40 degC}, {step: Rest for 1 min, ambient: 30 degC}]"},
         "to itself"}};
    for (const auto& [flags, need] : conflicts) {
        const Finished refused = rack.start_run(2, flags)->wait();
        EXPECT_EQ(refused.status, 3);
        EXPECT_THAT(refused.err, HasSubstr(fmt::format("in use by process {}", first->pid())));
        EXPECT_THAT(refused.err, HasSubstr("that one needs the chamber at 40 degC, and this one " + need));
    }
    EXPECT_EQ(rack.number("SELECT count(*) FROM runs"), 1);
    EXPECT_EQ(rack.cellbench({"probe", "--bench", "ch3.yaml"}).status, 0);

    std::vector<std::string> flags = at(10);
    flags.emplace_back("--wait");
    const auto second = rack.start_run(2, flags);
    ASSERT_TRUE(eventually([&] { return second->err().find("Waiting") != std::string::npos; }));
    EXPECT_THAT(rack.log(), testing::Not(HasSubstr("set to 10 degC")));
    first->send_signal(SIGINT);
    EXPECT_TRUE(rack.goes_on(2, *second));
    EXPECT_THAT(rack.log(), HasSubstr("set to 10 degC"));
}

TEST_P(ChamberConflict, ASuiteNeedsItAloneWhateverItsFirstCaseNeeds) {
    const auto first = rack.start_charging(1);
    rack.write("suite.yaml", "scenarios: [test.yaml]");
    EXPECT_THAT(rack.cellbench({"suite", "suite.yaml", "--bench", "ch2.yaml"}).err,
                HasSubstr("at 25 degC, and this one to itself"));
}

INSTANTIATE_TEST_SUITE_P(SharedChamber, ChamberConflict, testing::Values("watlow-f4t"));

}  // namespace
}  // namespace cellbench
