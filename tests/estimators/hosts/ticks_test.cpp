#include "estimators/hosts/ticks.hpp"

#include "tests/support/workspace.hpp"

namespace cellbench::estimators {
namespace {

TEST(Ticker, CurrentTimesPeriodAddsUpToTheChargeForAnyMixOfSamplePeriods) {
    Ticker ticker(std::chrono::milliseconds(300));
    ticker.next({.time_s = 7, .current_a = 0});
    double time_s = 7;
    double last_tick_s = 7;
    double sampled_as = 0;
    double ticked_as = 0;
    double current_a = 5;
    for (const double period_s : {0.05, 0.05, 0.1, 1.0, 0.3, 0.01, 0.02, 2.5, 0.29, 0.31, 0.17}) {
        current_a = 1 - 2 * current_a / 3;
        sampled_as += current_a * period_s;
        const Ticks ticks = ticker.next({.time_s = time_s += period_s, .current_a = current_a});
        for (std::size_t tick = 0; tick < ticks.count; ++tick) {
            EXPECT_NEAR(ticks.time_s(tick), last_tick_s += 0.3, 1e-9);
            ticked_as += ticks.current_a(tick) * 0.3;
        }
    }
    EXPECT_NEAR(last_tick_s, 11.8, 1e-9);
    EXPECT_NEAR(ticked_as, sampled_as, 1e-9);
}

TEST(Ticker, ALostReadingIsMissingOnlyInTheTicksOfItsInterval) {
    Ticker ticker(std::chrono::seconds(1));
    ticker.next({.time_s = 0, .current_a = 0});
    EXPECT_EQ(ticker.next({.time_s = 0.5, .current_a = 4}).count, 0);
    EXPECT_TRUE(is_missing(ticker.next({.time_s = 1.5}).current_a(0)));
    EXPECT_EQ(ticker.next({.time_s = 2, .current_a = 3}).current_a(0), 3);
}

/// Builds dut.so, which counts `period_s` of current at each call. `more` is added to its source, and may
/// define EACH_CALL.
void build_counter(const Workspace& folder, std::string_view more = "") {
    folder.write("dut.c", fmt::format(R"(
        #include <stdlib.h>
        #include <string.h>
        #include <unistd.h>
        #include "cellbench_estimator.h"
        static double soc = 0.8, flash = 0.8, period_s, calls;
        static int is_off;
        {}
        #ifndef EACH_CALL
        #define EACH_CALL
        #endif
        int cellbench_start(const cellbench_setup* setup) {{ period_s = setup->period_s; return 0; }}
        int cellbench_update(const cellbench_sample* sample, const cellbench_estimate* estimate) {{
            EACH_CALL
            if (!is_off) soc += sample->current_a * period_s / 7200;
            estimate->soc[0] = soc;
            estimate->capacity_ah[0] = ++calls;
            estimate->resistance_ohm[0] = sample->time_s;
            return 1;
        }}
        void cellbench_restore(const void* memory, size_t size) {{ memcpy(&soc, memory, size); }})",
                                      more));
    const Finished built = folder.execute(
        {"cc", "-shared", "-fPIC", "-I", source_path("estimators/include"), "-o", "dut.so", "dut.c"});
    ASSERT_EQ(built.status, 0) << built.err;
}

/// On the plain cell, 7.2 A is a thousandth of SOC each second.
std::string counted_discharge(std::string_view keys, std::string_view rest, int seconds = 10) {
    return plain_scenario("soc: 80 %", fmt::format("Discharge at 7.2 A for {} s", seconds),
                          fmt::format("estimators: {{dut: {{{}}}}}\n{}", keys, rest));
}

double last_answer(const Workspace& folder, const std::string& column) {
    return folder.number("SELECT " + column + " FROM estimates ORDER BY run_id DESC, time_s DESC LIMIT 1");
}

TEST(Tick, APluginIsCalledAtItsOwnPeriodAndSleepsThroughALeap) {
    const Workspace folder;
    build_counter(folder);
    for (const char* period : {"1 s", "0.25 s", "0.04 s"}) {
        const Finished run = folder.run(counted_discharge(
            "type: plugin, library: dut.so, tick: 100 ms",
            fmt::format("period: {}\nsensors: {{clock: {{at: 5 s, skip: 30 days}}}}", period)));
        ASSERT_EQ(run.status, 0) << run.out << run.err;
        EXPECT_NEAR(last_answer(folder, "soc"), 0.79, 1e-9) << period;
        EXPECT_EQ(last_answer(folder, "capacity_ah"), 101) << period;
        EXPECT_NEAR(last_answer(folder, "resistance_ohm"), 30 * 86400 + 10, 1e-6) << period;
    }
}

TEST(Tick, TheTimeoutIsForEachCall) {
    const Workspace folder;
    const std::string scenario =
        counted_discharge("type: plugin, library: dut.so, tick: 10 ms, timeout: 1 s", "period: 3 s", 3);
    build_counter(folder, "#define EACH_CALL usleep(5000);");
    EXPECT_EQ(folder.run(scenario).status, 0);
    build_counter(folder, "#define EACH_CALL while (calls == 50) {}");
    EXPECT_THAT(folder.run(scenario).out, HasSubstr("failed at 3 s: it did not answer within 1 s"));
}

constexpr std::string_view counting_program = R"(
import json, sys
pack = json.loads(input())
soc = pack['state'] or 0.8
for line in sys.stdin:
    sample = json.loads(line)
    soc += sample['current_a'] * pack['period_s'] / 7200
    print(json.dumps({'soc': soc, **({'state': soc} if sample['time_s'] == 3 else {})}), flush=True)
open('ends.txt', 'a').write('x')
)";

TEST(Tick, AProcessGetsALineForEachTick) {
    const Workspace folder;
    folder.write("dut.py", counting_program);
    const Finished run =
        folder.run(counted_discharge("type: process, command: [python3, dut.py], tick: 400 ms", ""));
    ASSERT_EQ(run.status, 0) << run.out << run.err;
    EXPECT_NEAR(last_answer(folder, "soc"), 0.79, 1e-9);
    EXPECT_NEAR(folder.number("SELECT soc FROM estimates WHERE time_s = 1"), 0.7992, 1e-9);
}

TEST(BrownOut, AProcessIsKilledAndGetsTheLastStateThatItAnswered) {
    const Workspace folder;
    folder.write("dut.py", counting_program);
    const Finished run =
        folder.run(counted_discharge("type: process, command: [python3, dut.py]", "brown_outs: 8 s"));
    ASSERT_EQ(run.status, 0) << run.out << run.err;
    EXPECT_NEAR(last_answer(folder, "soc"), 0.794, 1e-9);  // it lost the samples from 4 s to 7 s
    EXPECT_THAT(file_bytes(folder.path("ends.txt")), testing::Not(HasSubstr("xx")));
}

TEST(BrownOut, APluginGetsItsNonVolatileMemoryOrElseASaveOfAMinuteBefore) {
    const Workspace folder;
    const auto lost_seconds = [&](std::string_view loss) {
        const Finished run = folder.run(counted_discharge("type: plugin, library: dut.so", loss, 120));
        EXPECT_EQ(run.status, 0) << run.out << run.err;
        return std::round((last_answer(folder, "soc") - 0.68) * 1000);
    };
    const std::string save =
        "size_t cellbench_save(void* to, size_t room) { is_off = 1; memcpy(to, &soc, 8); return 8; }\n";
    build_counter(folder, save);
    EXPECT_EQ(lost_seconds("power_cycles: 100 s"), 0);
    EXPECT_EQ(lost_seconds("brown_outs: 100 s"), 59);
    EXPECT_NEAR(folder.number("SELECT soc FROM estimates WHERE time_s = 99 ORDER BY run_id DESC"), 0.701,
                1e-9)
        << "the save must not switch it off";
    EXPECT_EQ(lost_seconds("power_cycles: 90 s\nbrown_outs: 100 s"), 9);

    build_counter(
        folder, save +
                    "#define EACH_CALL if (sample->time_s == 80) flash = soc;\n"
                    "size_t cellbench_read_nvm(void* to, size_t room) { memcpy(to, &flash, 8); return 8; }");
    EXPECT_EQ(lost_seconds("power_cycles: 100 s"), 0);
    EXPECT_EQ(lost_seconds("brown_outs: 100 s"), 20);
}

TEST(BrownOut, ACrashInThePeriodicSaveFailsThePlugin) {
    const Workspace folder;
    build_counter(folder, "size_t cellbench_save(void* to, size_t room) { abort(); }");
    EXPECT_THAT(folder.run(counted_discharge("type: plugin, library: dut.so", "brown_outs: 65 s")).out,
                HasSubstr("failed at 5 s: it crashed with SIGABRT"));
}

}  // namespace
}  // namespace cellbench::estimators
