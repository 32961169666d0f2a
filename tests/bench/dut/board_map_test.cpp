#include <atomic>

#include "bench/dut/repeating_bus.hpp"
#include "tests/support/workspace.hpp"

namespace cellbench::bench {
namespace {

constexpr const char* logging_dbc = R"(
BO_ 1 Shunt: 8 Bench
 SG_ Current : 0|16@1- (1,0) [0|0] "mA" Board
 SG_ Charge : 16|8@1+ (1,0) [0|0] "As" Board
 SG_ Kelvin : 24|16@1+ (1,0) [0|0] "K" Board
 SG_ WasOff : 40|1@1+ (1,0) [0|0] "" Board
 SG_ BrownedOut : 41|1@1+ (1,0) [0|0] "" Board
 SG_ IsValid : 42|1@1+ (1,0) [0|0] "" Board
 SG_ IsLost : 43|1@1+ (1,0) [0|0] "" Board
 SG_ Mode : 48|2@1+ (1,0) [0|0] "" Board
BO_ 2 Sync: 1 Bench
 SG_ Counter : 0|8@1+ (1,0) [0|0] "" Board
BO_ 3 State: 4 Board
 SG_ Echo : 0|8@1+ (1,0) [0|0] "" Bench
 SG_ Least : 8|8@1+ (1,0) [0|0] "%" Bench
 SG_ Most : 16|8@1+ (1,0) [0|0] "%" Bench
 SG_ Soh : 24|8@1+ (1,0) [0|0] "%" Bench
)";

/// It logs each Shunt frame, and answers each Sync with SOCs of 30 and 70 % and a health of 90 %.
constexpr const char* logging_board = R"(
import socket, struct, sys
server = socket.socket(socket.AF_UNIX)
server.bind(sys.argv[1])
server.listen()
link = server.accept()[0]
log = open('heard.txt', 'w', 1)
for line in link.makefile('r', newline='\r'):
    if line.startswith('t001'):
        print(*struct.unpack('<hBHBBx', bytes.fromhex(line[5:21])), file=log)
    if line.startswith('t002'):
        link.sendall(f't0034{line[5:7]}1E465A\r'.encode())
)";

class LoggingBoard : public Workspace {
public:
    LoggingBoard() {
        write("board.dbc", logging_dbc);
        write("board.py", logging_board);
    }

    Finished test(std::string_view scenario, std::string_view send, std::string_view read = "soc: Least",
                  std::string_view keys = "pace: lock_step") const {
        write("board.yaml",
              fmt::format("type: can\ncommand: [python3, board.py, $socket]\ndbc: board.dbc\n{}\n"
                          "send: {{{}, Counter: $counter}}\nread: {{{}, echo: Echo}}\n",
                          keys, send, read));
        return run(std::string(scenario) + "\nestimators: {dut: {type: ekf}}", {"--dut", "board.yaml"});
    }

    std::string heard() const { return file_bytes(path("heard.txt")); }
};

TEST(BoardMap, SendsATurnedSignAChargeCounterAndValidityFlags) {
    const LoggingBoard board;
    const Finished run =
        board.test(plain_scenario("soc: 50 %", "Discharge at 2 A for 3 s",
                                  "sensors: {current: {outages: {after: 1.5 s, for: 1 s}}}"),
                   "Current: -$current, Charge: $charge, Kelvin: $temperature.1, IsValid: valid($current), "
                   "IsLost: invalid($current), Mode: 3");
    ASSERT_EQ(run.status, 0) << run.out << run.err;
    EXPECT_EQ(board.heard(), "0 0 298 4 3\n2000 254 298 4 3\n32767 252 298 8 3\n2000 250 298 4 3\n");
}

TEST(BoardMap, ABrownOutIsToldAsOneOrElseAsAPowerCycle) {
    const LoggingBoard board;
    const std::string scenario = plain_scenario("soc: 50 %", "Rest for 2 s", "brown_outs: 1 s");
    ASSERT_EQ(board.test(scenario, "WasOff: $power_cycle, BrownedOut: $brown_out").status, 0);
    EXPECT_EQ(board.heard(), "0 0 0 0 0\n0 0 0 2 0\n0 0 0 0 0\n");
    ASSERT_EQ(board.test(scenario, "WasOff: $power_cycle").status, 0);
    EXPECT_EQ(board.heard(), "0 0 0 0 0\n0 0 0 1 0\n0 0 0 0 0\n");
    EXPECT_THAT(board.test(scenario, "Mode: 0").err, HasSubstr("$brown_out"));
}

TEST(BoardMap, TheLeastAndTheMostSocAreScoredAgainstThoseCells) {
    const LoggingBoard board;
    const auto worst_error = [&](std::string_view pack) {
        const Finished run =
            board.test(plain_scenario(pack, "Rest for 1 s",
                                      "checks: [{name: c, signal: dut.soc, metric: max_error, below: 50 %}]"),
                       "Mode: 0", "soc_min: Least, soc_max: Most, health: Soh");
        EXPECT_EQ(run.status, 0) << run.out << run.err;
        return board.number("SELECT value FROM checks ORDER BY run_id DESC");
    };
    EXPECT_NEAR(worst_error("series: 4, soc: [65 %, 70 %, 30 %, 33 %]"), 0, 1e-9);
    EXPECT_NEAR(worst_error("series: 4, soc: [65 %, 74 %, 31 %, 33 %]"), 0.04, 1e-9);
    EXPECT_NEAR(worst_error("series: 3, soc: [65 %, 70 %, 25 %]"), 0.05, 1e-9);
    EXPECT_NEAR(worst_error("series: 3, soc: 40 %"), 0.3, 1e-9);
    EXPECT_NEAR(worst_error("soc: 60 %"), 0.3, 1e-9);
    EXPECT_NEAR(board.number("SELECT max(capacity_ah) FROM estimates"), 1.8, 1e-9);

    const std::string rest = plain_scenario("soc: 50 %", "Rest for 1 s");
    EXPECT_THAT(board.test(rest, "Mode: 0", "soc_min: Most, soc_max: Least").out,
                HasSubstr("above its soc_max"));
    EXPECT_THAT(board.test(rest, "Mode: 0", "soc_min: Least").err, HasSubstr("claims: {soc: min}"));
}

TEST(BoardMap, AFrameWithAPeriodIsRepeatedWithoutItsFlag) {
    const LoggingBoard board;
    const std::string scenario = plain_scenario("soc: 50 %", "Rest for 2 s", "power_cycles: 1 s");
    const Finished run =
        board.test(scenario, "WasOff: $power_cycle", "soc: Least", "periods: {Shunt: 20 ms}");
    ASSERT_EQ(run.status, 0) << run.out << run.err;
    const std::string heard = board.heard();
    EXPECT_GT(std::ranges::count(heard, '\n'), 3);
    EXPECT_EQ(std::ranges::count(heard, '1'), 1);
    EXPECT_THAT(board.test(scenario, "WasOff: $power_cycle", "soc: Least", "periods: {Shunk: 1 s}").err,
                HasSubstr("did you mean \"Shunt\"?"));
}

struct CountingBus : instruments::CanBus {
    std::array<std::atomic<int>, 3>& sent;

    explicit CountingBus(std::array<std::atomic<int>, 3>& counts) : sent(counts) {}
    void open(Duration /*timeout*/) override {}
    void close() noexcept override {}
    void send(const instruments::CanFrame& frame, Duration /*timeout*/) override { ++sent.at(frame.data[0]); }
    std::optional<instruments::CanFrame> receive(Duration /*timeout*/) override { return std::nullopt; }
};

TEST(RepeatingBus, GoesOnSendingTheNewestContentsWhileNothingCallsIt) {
    std::array<std::atomic<int>, 3> sent{};
    RepeatingBus bus(std::make_unique<CountingBus>(sent));
    for (const std::uint8_t content : {1, 2}) {
        bus.hold(std::array{BoardFrame{}, BoardFrame{{.data = {content}}, std::chrono::milliseconds(2)}});
        EXPECT_TRUE(eventually([&] { return sent.at(content) >= 3; }));
    }
    EXPECT_EQ(sent[0], 0);
}

}  // namespace
}  // namespace cellbench::bench
