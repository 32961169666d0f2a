#include <thread>

#include "core/text/text.hpp"
#include "instruments/can/bus.hpp"
#include "instruments/can/dbc.hpp"
#include "tests/support/can_vm.hpp"
#include "tests/support/examples.hpp"

namespace cellbench::bench {
namespace {

TEST(CanEstimator, TheCortexM4BuildUnderQemuAgreesWithThePlugin) {
    const Examples folder;
    ASSERT_TRUE(folder.make("gauge.so"));
    ASSERT_TRUE(folder.make("board.elf"));
    const std::string scenario =
        "pack: {cell: panasonic-18650pf, series: 3, parallel: 2, soc: [80 %, 80 %, 60 %, 60 %, 70 %, 70 "
        "%]}\nperiod: 2 s\n"
        "steps: [Rest for 10 s, Discharge at 1C for 5 min, Charge at C/2 for 2 min]\npower_cycles: [3 min]\n"
        "sensors: {current: {dropouts: 5 %}, voltage: {noise: 2 mV, dropouts: 5 %}, clock: "
        "{at: 5 s, skip: 4294900 s}}\n"
        "estimators: {dut: {type: ekf}, plugin: {type: plugin, library: gauge.so}}\n"
        "checks: [{name: tracks, signal: dut.soc, metric: max_error, after: 20 s, below: 3 %}, {name: "
        "answers, signal: dut.latency, metric: max, below: 3 s}]";
    const Finished run = folder.run(scenario, {"--dut", "board.yaml"});
    ASSERT_EQ(run.status, 0) << run.out << run.err;
    const std::string pairs =
        " FROM estimates a JOIN estimates b USING (time_s, cell) WHERE a.estimator = 'dut' AND b.estimator = "
        "'plugin'";
    EXPECT_EQ(folder.number("SELECT count(*)" + pairs), 6 * 216);
    EXPECT_LE(folder.number("SELECT max(abs(a.soc - b.soc))" + pairs), 0.0001);  // the resolution of the DBC
    EXPECT_THAT(folder.text("SELECT path FROM binaries"), HasSubstr("board.elf"));
    EXPECT_EQ(folder.number("SELECT count(*) FROM binaries WHERE estimator = 'dut'"), 1);
}

TEST(CanEstimator, FirmwareThatWasNotBuiltIsRefusedAndNotFailed) {
    const Finished run = Examples().cellbench({"run", "dut-rested", "--dut", "board.yaml"});
    EXPECT_EQ(run.status, 2);
    EXPECT_THAT(run.err, HasSubstr("board.elf"));
}

/// Writes a board that sends these slcan frames over and over, for so many seconds. Returns its map.
std::string board_sending(const Workspace& folder, std::string_view frames, std::string_view dbc,
                          std::string_view map, double seconds = 1000) {
    folder.write("board.py",
                 fmt::format("import socket, sys, time\nserver = "
                             "socket.socket(socket.AF_UNIX)\nserver.bind(sys.argv[1])\nserver.listen()\n"
                             "link = server.accept()[0]\nend = time.time() + {}\nwhile time.time() < end:\n"
                             "    link.sendall(b'{}')\n    time.sleep(0.05)\ntime.sleep(1000)\n",
                             seconds, frames));
    return folder.write(
        "board.yaml",
        fmt::format("type: can\ncommand: [python3, board.py, $socket]\ndbc: {}\n{}\n", dbc, map));
}

std::string listening_scenario(std::string_view pack, int seconds) {
    return plain_scenario(pack, fmt::format("Rest for {} s", seconds),
                          "period: 0.25 s\nestimators: {dut: {type: ekf}}\nchecks: [{name: agrees, signal: "
                          "dut.soc, metric: max_error, below: 0.01 %}]");
}

TEST(CanEstimator, ListensToPylontechFramesInRealTime) {
    const Workspace folder;
    const std::string shipped = folder.cellbench({"list", "pylontech-bms"}).out;
    const std::string board =
        board_sending(folder, "t35544D006400\\r", "pylontech", shipped.substr(shipped.find("send:")));
    const Finished run = folder.run(listening_scenario("soc: 77 %", 1), {"--dut", board});
    EXPECT_EQ(run.status, 0) << run.out << run.err;
}

TEST(CanEstimator, ObeysPylontechAndVictronFramesUntilTheyStop) {
    // 53.2 V, 1.1 A in and 480 A out; 77 %; and for Pylontech, leave to charge but not to discharge.
    const std::string frames = R"(t351814020B00C012C201\rt35544D006400\rt35C28000\r)";
    for (const auto& [name, discharge_a] : {std::pair("pylontech-bms", 0), {"victron-bms", -1}}) {
        const Workspace folder;
        const std::string shipped = replace_all(folder.cellbench({"list", name}).out, "3 s", "1 s");
        const std::string board =
            board_sending(folder, frames, "pylontech", shipped.substr(shipped.find("send:")), 4);
        const Finished run = folder.run(
            plain_scenario("soc: 50 %",
                           "{repeat: 20, steps: [Charge at 2 A for 0.25 s, Discharge at 1 A for 0.25 s]}",
                           "period: 0.25 s\nobey: dut\nestimators: {dut: {type: ekf}}"),
            {"--dut", board});
        EXPECT_EQ(run.status, 1) << run.out << run.err;
        EXPECT_EQ(folder.number("SELECT max(current_a) FROM pack_samples"), 1.1);
        EXPECT_EQ(folder.number("SELECT min(current_a) FROM pack_samples"), discharge_a);
        EXPECT_NEAR(folder.number("SELECT max(charge_limit_v) FROM outputs"), 53.2, 1e-9);
        EXPECT_EQ(folder.number("SELECT max(abs(current_a)) FROM pack_samples WHERE time_s > (SELECT "
                                "max(time_s) FROM events WHERE message LIKE '%is late%')"),
                  0);
    }
}

TEST(CanEstimator, StaleFramesFail) {
    const Workspace folder;
    const std::string board =
        board_sending(folder, "t35544D006400\\r", "pylontech", "read: {soc: Soc}\nstale_after: 1 s", 1.5);
    const Finished run = folder.run(listening_scenario("soc: 77 %", 60), {"--dut", board});
    EXPECT_EQ(run.status, 1);
    EXPECT_THAT(run.out, HasSubstr("the signal Soc has stopped coming"));
}

TEST(CanEstimator, ReadsFoxBmsBigEndianAndMultiplexedSignals) {
    SKIP_WITHOUT_SHARED();
    const Workspace folder;
    // By hand from the DBC: 65.3 % is 653 in the top ten bits of 0x235. In 0x245, 41.2 % is 206 in the nine
    // bits after the four of string 0; the frame for string 1 must be passed over.
    const std::string frames = R"(t2358A340000000000000\rt24580670000000000000\rt24581FF0000000000000\r)";
    for (const auto& [signal, soc] : {std::pair("f_PackStateEstimation.MinimumSoc", "soc: 65.3 %"),
                                      {"f_StringStateEstimation.MinimumSoc", "soc: 41.2 %"}}) {
        const std::string board = board_sending(folder, frames, shared_path("data-can/foxbms.dbc"),
                                                fmt::format("read: {{soc: {}}}", signal));
        const Finished run = folder.run(listening_scenario(soc, 1), {"--dut", board});
        EXPECT_EQ(run.status, 0) << run.out << run.err;
    }
}

TEST(CanEstimator, ASignalThatOverrunsItsFrameAndAPowerCycleThatCannotBeToldAreRefused) {
    const Workspace folder;
    folder.write("bad.dbc", "BO_ 1 State: 2 Board\n SG_ Soc : 8|16@1+ (1,0) [0|0] \"%\" Bench\n");
    EXPECT_THAT(folder
                    .run(listening_scenario("soc: 50 %", 1),
                         {"--dut", board_sending(folder, "", "bad.dbc", "read: {soc: Soc}")})
                    .err,
                HasSubstr("this signal cannot be used"));
    EXPECT_THAT(folder
                    .cellbench({"run", "dut-power-cycle", "--dut",
                                board_sending(folder, "", "pylontech", "read: {soc: Soc}")})
                    .err,
                HasSubstr("$power_cycle"));
}

TEST(DISABLED_BoardOnRealCan, IsSentItsSensorsAndScored) {
    const Examples folder;
    const instruments::Dbc dbc = instruments::read_dbc(file_bytes(folder.path("board.dbc")), "board.dbc");
    const auto bus = instruments::make_socketcan("can1", 500'000);
    bus->open(std::chrono::seconds(5));
    const std::jthread board([&](const std::stop_token& stop) {
        std::map<std::string, double> heard;
        while (!stop.stop_requested()) {
            const auto frame = bus->receive(std::chrono::milliseconds(50));
            if (!frame) continue;
            instruments::decode_frame(
                *dbc.find(*frame), *frame,
                [&](const instruments::DbcSignal& signal, double value) { heard[signal.name] = value; });
            if (dbc.find(*frame)->name != "Sample") continue;
            const instruments::DbcMessage& estimate = *dbc.find("Estimate");
            instruments::CanFrame answer = instruments::blank_frame(estimate);
            instruments::encode_signal(estimate, *estimate.find("Soc1"),
                                       (heard["Voltage1"] - 0.05 * heard["Current"] - 3000) / 10,
                                       answer);  // the plain cell
            instruments::encode_signal(estimate, *estimate.find("Echo"), heard["Counter"], answer);
            bus->send(answer, std::chrono::seconds(1));
        }
    });
    const std::string map = file_bytes(folder.path("board.yaml"));
    folder.write("real.yaml", "type: can\naddress: socketcan:can0\n" + map.substr(map.find("dbc:")));
    const Finished run = folder.run(plain_scenario("soc: 60 %", "Discharge at 5 A for 3 s",
                                                   "estimators: {dut: {type: ekf}}\nchecks: [{name: c, "
                                                   "signal: dut.soc, metric: max_error, below: 0.1 %}]"),
                                    {"--dut", "real.yaml"});
    EXPECT_EQ(run.status, 0) << run.out << run.err;
    EXPECT_GT(folder.number("SELECT min(latency_s) FROM estimates"), 0);
}

TEST(CanEstimator, OverSocketCan) {
    SKIP_WITHOUT_SHARED();
    EXPECT_TRUE(passes_in_can_vm("DISABLED_BoardOnRealCan.*"));
}

}  // namespace
}  // namespace cellbench::bench
