// The safety contactor, its inputs, and Modbus against other people's software.

#include <csignal>

#include "tests/support/benches.hpp"
#include "tests/support/served_bench.hpp"

namespace cellbench::instruments {
namespace {

/// A charge behind a contactor. It notes when current last flowed.
class GuardedCharge {
public:
    GuardedCharge(const std::string& bench, const std::string& faults, const std::string& more = "") {
        BenchCase chosen = bench_case(bench);
        chosen.yaml += more;
        write_bench(folder_, chosen);
        run.emplace(folder_,
                    case_scenario(chosen, "soc: 50 %", "Charge at {I} for 40 s", "faults: [" + faults + "]"));
        run->simulation.plant().watch([this] {
            Plant& plant = run->simulation.plant();
            if (plant.is_contactor_closed() && plant.pack().current_a() > 0.1)
                flowed_until_s = to_seconds(plant.now() - run->origin);
        });
        run->run();
    }

    std::optional<WatchedRun> run;
    double flowed_until_s = 0;

private:
    Workspace folder_;
};

class Contactor : public testing::TestWithParam<std::string> {};

TEST_P(Contactor, OpensWithinTwoSecondsOfLosingTheSource) {
    for (int at_ms = 10'000; at_ms < 11'000; at_ms += 70) {
        for (const char* kind : {"disconnect", "lost_reply"}) {
            GuardedCharge charge(GetParam(), fmt::format("{{kind: {}, at: {} ms, for: 1 h}}", kind, at_ms));
            EXPECT_EQ(charge.run->ending.verdict, Verdict::error);
            EXPECT_LT(charge.flowed_until_s - at_ms / 1e3, 2) << kind << " at " << at_ms;
            EXPECT_FALSE(charge.run->simulation.plant().is_contactor_closed());
        }
    }
}

TEST_P(Contactor, ClosesAgainOnlyOnceTheSourceIsBackAndOff) {
    GuardedCharge charge(GetParam(), "{kind: disconnect, at: 10 s, for: 2.5 s}", "link_patience: 10 s");
    EXPECT_EQ(charge.run->ending.verdict, Verdict::unchecked) << charge.run->ending.reason;
    EXPECT_THAT(charge.run->events_of("interlock"), testing::ContainsRegex("is open.*closed again.*is open"));
    EXPECT_GT(charge.flowed_until_s, 40);
}

TEST_P(Contactor, ATrippedInputEndsTheRunEvenIfItIsReleased) {
    const bool has_door = GetParam() == "pulsed_relay_weiss";
    GuardedCharge charge(GetParam(), fmt::format("{{kind: tripped_input, input: {}, at: 10 s, for: 1.5 s}}",
                                                 has_door ? "door" : "emergency_stop"));
    EXPECT_THAT(charge.run->ending.reason,
                HasSubstr(has_door ? "the door is open" : "the emergency stop is pressed"));
    EXPECT_LT(charge.flowed_until_s, 11.2);
    EXPECT_FALSE(charge.run->simulation.is_any_output_on());
}

TEST_P(Contactor, ItsWatchdogOpensItAndItClosesAgainOnlyIfItsLinkIsBackInTime) {
    const std::string drop = "{kind: disconnect, instrument: io, at: 10 s, for: 6 s}";
    GuardedCharge lost(GetParam(), drop, "link_patience: 4 s");
    EXPECT_EQ(lost.run->ending.verdict, Verdict::error);
    EXPECT_LT(lost.flowed_until_s, 12);

    GuardedCharge back(GetParam(), drop, "link_patience: 30 s");
    EXPECT_EQ(back.run->ending.verdict, Verdict::unchecked) << back.run->ending.reason;
    EXPECT_THAT(back.run->events_of("interlock"), HasSubstr("closed again"));

    const char* input = GetParam() == "pulsed_relay_weiss" ? "door" : "emergency_stop";
    GuardedCharge tripped(GetParam(),
                          fmt::format("{}, {{kind: tripped_input, input: {}, at: 13 s}}", drop, input),
                          "link_patience: 30 s");
    EXPECT_TRUE(tripped.run->ending.has_tripped) << tripped.run->ending.reason;
    EXPECT_LT(tripped.flowed_until_s, 12);
}

INSTANTIATE_TEST_SUITE_P(EveryWatchdog, Contactor, testing::Values("interlock_watlow", "pulsed_relay_weiss"),
                         [](const auto& each) { return each.param; });

std::string relay_bench(std::string_view parameters) {
    return fmt::format(
        "instruments:\n  smu: {{driver: keithley-2460, address: {}}}\n  io: {{driver: modbus-io, address: "
        "{}, parameters: {{{}}}}}\nsource: smu\n",
        own_address(5025), own_address(5502), parameters);
}

std::string own_host() {
    return std::string(split(replace_all(own_address(0), "::", ":"), ':').at(1));
}

TEST(ContactorOverTcp, TheGuardianOpensItAfterAKill) {
    const ServedBench bench(relay_bench("watchdog: none"),
                            plain_scenario("soc: 50 %", "Charge at 1 A for 1 h"));
    const auto run = bench.start_charging();
    const auto is_closed = [&] {
        return bench.server().err().rfind("contactor closed") + 1 >
               bench.server().err().rfind("contactor open") + 1;
    };
    EXPECT_TRUE(is_closed());
    run->send_signal(SIGKILL);
    EXPECT_TRUE(eventually([&] { return run->err().find("the guardian switched") != std::string::npos; }))
        << run->err();
    EXPECT_FALSE(is_closed());
}

TEST(ModbusPeers, MbpollWorksOurRelaysAndOurChamber) {
    const ServedBench bench(
        replace_all(relay_bench("door: 2"), "source: smu",
                    "  oven: {driver: watlow-f4t, address: " + own_address(5503) + "}\nsource: smu"),
        plain_scenario("soc: 50 %", "Rest for 1 s"));
    const auto mbpoll = [&](const char* port, const char* type, const char* address,
                            const char* value = nullptr) {
        std::vector<std::string> words{"mbpoll", "-0", "-1", "-p",    port,
                                       "-t",     type, "-r", address, own_host()};
        if (value != nullptr) words.emplace_back(value);
        const Finished result = bench.execute(words);
        return result.out + result.err;
    };
    EXPECT_THAT(mbpoll("5502", "1", "1"), HasSubstr("[1]: \t1"));
    mbpoll("5502", "0", "0", "1");
    EXPECT_TRUE(
        eventually([&] { return bench.server().err().find("io: contactor closed") != std::string::npos; }));
    mbpoll("5503", "4:float", "2782", "104");
    EXPECT_TRUE(
        eventually([&] { return bench.server().err().find("oven: set to 40 degC") != std::string::npos; }));
    EXPECT_THAT(mbpoll("5503", "4:float", "27586"), HasSubstr("[27586]: \t77"));
    EXPECT_THAT(mbpoll("5503", "4", "7"), HasSubstr("Illegal data address"));
}

TEST(ModbusPeers, OurDriversWorkAPymodbusServer) {
    for (const char* framing : {"tcp", "rtu"}) {
        const ServedBench bench(
            replace_all(smu_bench(), "[101, 102]", "101"),
            plain_scenario("soc: 50 %", "{step: Charge at 1 A for 1 min, ambient: 23.5 degC}"));
        Process peer({"/usr/bin/python3", "-B", source_path("tests/instruments/drivers/pymodbus_peer.py"),
                      own_host(), framing},
                     bench.path());
        ASSERT_TRUE(eventually([&] { return !peer.out().empty() || peer.has_ended(); })) << peer.err();
        const auto entry = [&](const char* name, const char* driver, int port, const char* more) {
            return fmt::format("  {}: {{driver: {}, address: {}, parameters: {{framing: {}{}}}}}\n", name,
                               driver, own_address(port), framing, more);
        };
        bench.write("bench.yaml",
                    replace_all(file_bytes(bench.path("bench.yaml")), "source: smu",
                                entry("io", "modbus-io", 5502, ", contactor: 3, emergency_stop: 2") +
                                    entry("oven", "watlow-f4t", 5503, "") + "chamber: oven\nsource: smu"));
        // The peer presses the emergency stop once the chamber has been switched on.
        EXPECT_THAT(bench.start_run()->wait().err, HasSubstr("the emergency stop is pressed"))
            << peer.out() << peer.err();
        EXPECT_THAT(peer.out(), testing::ContainsRegex("coil 2 = 1.*setpoint = 23.5.*coil 2 = 0")) << framing;
    }
}

}  // namespace
}  // namespace cellbench::instruments
