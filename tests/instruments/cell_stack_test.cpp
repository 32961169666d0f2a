#include "instruments/cell_stack.hpp"

#include <fmt/core.h>

#include "instruments/sim/simulation.hpp"
#include "instruments/sim/vendors/cell_unit.hpp"
#include "tests/instruments/sim/vendors/desk.hpp"

namespace cellbench::instruments {
namespace {

using testing::HasSubstr;
using testing::Not;
using testing::ThrowsMessage;

Bench bench_of(const std::string& text) {
    return read_bench(parse_yaml(text, {"bench.yaml"}));
}

/// Three cells on two units, in an order that is not the channels'.
class CellStackOn : public testing::TestWithParam<std::string> {
protected:
    void build(std::string_view board = "max_voltage: 4.5 V", std::string_view parameters = "") {
        bench = bench_of(fmt::format(
            "instruments: {{low: {{driver: {0}, parameters: {{{2}}}}}, high: {{driver: {0}}}}}\n"
            "emulated_cells: [{{instrument: low, channels: [3, 2]}}, {{instrument: high, channels: 1}}]\n"
            "board: {{{1}}}",
            GetParam(), board, parameters));
        simulation.emplace(bench, steady_pack(), 1, clock);
        const auto note = [this](std::string_view /*kind*/, const std::string& line) { wire += line + "\n"; };
        stack.emplace(bench, simulation->link_factory(),
                      DriverContext{.clock = clock, .note = note, .logs_wire = true});
    }

    void start() {
        if (!stack) build();
        stack->connect([](const auto&) {});
        stack->switch_on(volts);
    }

    std::vector<double> tick(int count = 1) {
        std::span<const double> drawn_a;
        for (; count > 0; --count) {
            clock.sleep_for(10ms);
            drawn_a = stack->update(volts, faults);
        }
        clock.sleep_for(2ms);
        return {drawn_a.begin(), drawn_a.end()};
    }

    vendors::CellUnit& unit(std::size_t index) {
        return dynamic_cast<vendors::CellUnit&>(simulation->emulator(index));
    }
    bool is_ngi() const { return GetParam() == "ngi-n83624"; }
    auto fails_with(const std::string& cause) { return ThrowsMessage<BenchError>(HasSubstr(cause)); }

    VirtualClock clock;
    Bench bench;
    std::string wire;
    std::optional<Simulation> simulation;
    std::optional<CellStack> stack;
    std::vector<double> volts{3.3, 3.5, 3.7};
    std::vector<WireFault> faults;
};

TEST_P(CellStackOn, GivesEachPositionItsVoltageAndReadsWhatTheBoardDraws) {
    start();
    unit(0).set_load(3, 33);
    volts[2] = 4.4;
    const std::vector<double> drawn_a = tick(3);
    EXPECT_NEAR(unit(0).board_voltage_v(3), 3.3, 0.002);
    EXPECT_NEAR(unit(0).board_voltage_v(2), 3.5, 0.002);
    EXPECT_NEAR(unit(1).board_voltage_v(1), 4.4, 0.002);
    EXPECT_EQ(unit(0).board_voltage_v(1), 0);
    EXPECT_THAT(drawn_a, testing::Pointwise(testing::DoubleNear(0.0005), {0.1, 0.0, 0.0}));
    EXPECT_THAT(wire, Not(HasSubstr("*RST")));
}

TEST_P(CellStackOn, FollowsAVoltageThatJumpsAtEveryTick) {
    start();
    for (int i = 0; i < 200; ++i) {
        volts[0] = 1 + 0.5 * (i * 5 % 7);
        tick();
        ASSERT_NEAR(unit(0).board_voltage_v(3), volts[0], 0.002);
    }
    stack->confirm();
}

TEST_P(CellStackOn, InjectsEachFaultAndClearsItAtShutdown) {
    build("may_be_reversed: true");
    start();
    faults = {WireFault::open, WireFault::shorted, WireFault::reversed};
    EXPECT_THAT(tick(30), testing::Each(0));
    EXPECT_EQ(unit(0).state(), "channel 2 shorted, channel 3 open");
    EXPECT_NEAR(unit(1).board_voltage_v(1), -3.7, 0.002);

    faults[1] = WireFault::none;
    tick(30);
    EXPECT_NEAR(unit(0).board_voltage_v(2), 3.5, 0.002);

    EXPECT_EQ(describe_failures(stack->shut_down()), "");
    EXPECT_FALSE(simulation->is_any_output_on());
    EXPECT_EQ(unit(0).state() + ", " + unit(1).state(), "no fault, no fault");
}

TEST_P(CellStackOn, SendsNothingOfATickThatTheBoardMayNotHave) {
    start();
    wire.clear();
    for (const double refused_v : {4.51, -0.1, missing}) {
        volts = {3, 3, refused_v};
        EXPECT_THAT([&] { tick(); }, fails_with("but the bench gives the board only 0 V to 4.5 V"));
    }
    volts = {3, 3, 3};
    faults = {WireFault::none, WireFault::none, WireFault::reversed};
    EXPECT_THAT([&] { tick(); }, fails_with("cell 3 would be reversed"));
    EXPECT_EQ(wire, "");
}

TEST_P(CellStackOn, EndsInTheCurrentLimit) {
    start();
    unit(0).set_load(2, 10);
    EXPECT_THAT([&] { tick(2); }, fails_with("low: cell 2 (channel 2) is in its current limit"));
}

TEST_P(CellStackOn, EndsWhenAUnitHasLostItsPower) {
    start();
    unit(1).reset();
    EXPECT_THAT([&] { tick(12); }, fails_with("high: cell 3 (channel 1) is off"));
}

TEST_P(CellStackOn, EndsOnAnAlarmAndIsStillConfirmedSafe) {
    start();
    simulation->inject({.kind = Fault::Kind::tripped_input, .instrument = "high"});
    EXPECT_THAT([&] { tick(2); }, fails_with(is_ngi() ? "over-temperature" : "its interlock is active"));
    EXPECT_EQ(describe_failures(stack->shut_down()), "");
    EXPECT_FALSE(simulation->is_any_output_on());
}

TEST_P(CellStackOn, NoticesAPulseOfOneTickThatWasNotTaken) {
    start();
    tick(2);
    simulation->inject({.kind = Fault::Kind::ignored_command, .instrument = "low"});
    volts[0] = 4.3;
    EXPECT_THAT([&] { tick(); }, fails_with("is set to 3.3 V, though 4.3 V was written"));
}

TEST_P(CellStackOn, NoticesAFaultThatSomebodyElseHasSet) {
    start();
    if (is_ngi()) unit(0).handle("OUTP2:ONOFF 0");
    clock.sleep_for(1s);
    unit(0).handle(is_ngi() ? "FAUL2:SIMU 4;:OUTP2:ONOFF 1" : "OUTP2:FAUL OPEN");
    EXPECT_THAT([&] { tick(); }, fails_with("cell 2 (channel 2) has the fault"));
}

TEST_P(CellStackOn, RefusesCurrentsOfTheWrongSign) {
    build("simulated_load: [33 ohm, none, none]", "sourced_current: negative");
    start();
    EXPECT_THAT([&] { tick(150); }, fails_with("the board seems to charge the emulated cells"));
}

TEST_P(CellStackOn, TakesOverAUnitThatWasLeftOnWithAFault) {
    build();
    unit(0).handle(is_ngi() ? "FAUL7:SIMU 96;:SOUR7:VOLT 5;:OUTP7:ONOFF 1;:OUTP2:MODE 128"
                            : "OUTP7:FAUL POL;:SOUR7:VOLT 5;:OUTP7 1;:CONF:MEAS:FILT 1");
    clock.sleep_for(1s);
    ASSERT_NEAR(unit(0).board_voltage_v(7), -5, 0.002);
    start();
    tick(30);
    EXPECT_EQ(unit(0).state(), "no fault");
    EXPECT_NEAR(unit(0).board_voltage_v(7), 0, 0.002);
}

TEST_P(CellStackOn, SwitchesOffAUnitWhoseRepliesAreLostAndSaysThatItIsUnconfirmed) {
    start();
    simulation->inject({.kind = Fault::Kind::lost_reply, .instrument = "low", .lasts = never});
    EXPECT_THAT([&] { tick(); }, fails_with("no answer"));
    const std::string failures = describe_failures(stack->shut_down());
    EXPECT_THAT(failures, HasSubstr("THE EMULATED CELLS OF low MAY STILL BE ON"));
    EXPECT_THAT(failures, Not(HasSubstr("high")));
    EXPECT_FALSE(simulation->is_any_output_on());
}

INSTANTIATE_TEST_SUITE_P(Units, CellStackOn, testing::Values("bloomy-abs", "ngi-n83624"),
                         [](const auto& given) { return given.param.substr(0, given.param.find('-')); });

TEST(EmulatedCellsInABenchFile, AreRefusedWithThePlaceAndTheCause) {
    const std::string unit = "instruments: {a: {driver: bloomy-abs}}\n";
    const std::string wired = unit + "emulated_cells: {instrument: a, channels: [1, 2]}\n";
    for (const auto& [text, cause] : std::vector<std::pair<std::string, std::string>>{
             {unit, "emulated_cells"},
             {unit + "emulated_cells: {instrument: a, channels: 9}", "channels: 1 to 8"},
             {unit + "emulated_cells: {instrument: a, channels: [1, 1]}", "used twice"},
             {wired + "source: a", "it is for real cells"},
             {wired + "board: {max_voltage: 5.5 V}", "max_voltage"},
             {wired + "board: {max_current: 6 A}", "max_current"},
             {wired + "board: {simulated_load: [33 ohm]}", "one for each of the 2 cells"},
             {"instruments: {a: {driver: bloomy-abs}, b: {driver: ea-psb}}\n"
              "emulated_cells: {instrument: a, channels: 1}",
              "no other instrument"},
             {"instruments: {a: {driver: bloomy-abs, address: \"ASRL/dev/ttyS9::INSTR\"}}", "RS-485"},
             {"instruments: {b: {driver: ea-psb}}\nsource: b\nboard: {max_voltage: 4 V}",
              "emulated_cells"}}) {
        EXPECT_THAT([&given = text] { bench_of(given); },
                    ThrowsMessage<InputError>(testing::AllOf(HasSubstr("bench.yaml"), HasSubstr(cause))))
            << text;
    }
}

}  // namespace
}  // namespace cellbench::instruments
