// A cycling test over sockets that meets every kind of interruption, beside an undisturbed one. It lasts for
// half a day with 12 interruptions, and under `./dev campaign` for 14 days with 50.

#include <iostream>

#include "core/random.hpp"
#include "db/sqlite.hpp"
#include "tests/support/live_run.hpp"
#include "tests/support/observed_run.hpp"

namespace cellbench {
namespace {

enum class Mishap { link_drop, kill, pause, locked_database };

std::string life_test_bench() {
    return fmt::format(R"(
instruments:
  smu: {{driver: keithley-2460, address: {}}}
  daq: {{driver: keysight-daq970a, address: {}, ratings: {{relay_life: none}}}}
source: smu
cell_voltage: {{instrument: daq, channels: 101}}
cell_temperature: {{instrument: daq, channels: 102}}
link_patience: 60 s
clock: {})",
                       own_address(5025), own_address(5026), own_address(5030));
}

constexpr double life_cycle_s = 4.45 * 3600;

std::string life_test(int cycles) {
    return fmt::format(R"(
pack: {{cell: lg-m50t, soc: rested}}
simulation: {{pack: {{soc: 10 %, capacity: 93 %, resistance: 130 %}}, leads: 20 mohm}}
period: 10 s
steps:
  - repeat: {}
    steps:
      - Charge at C/2 until 4.1 V
      - Hold at 4.1 V until C/20
      - Rest for 30 min
      - {{name: out, step: Discharge at C/2 until 3.0 V}}
      - Rest for 20 min
estimators: {{dut: {{type: ekf}}}}
checks:
  - {{name: capacity, signal: step.charge, step: out, metric: min, above: 3.4 Ah}}
  - {{name: current, signal: pack.current, step: out, metric: max, below: -2 A}}
  - {{name: top, signal: cell.voltage, metric: max, below: 4.15 V}}
  - {{name: gauge, signal: dut.soc, metric: rms_error, below: 15 %}})",
                       cycles);
}

struct LifeResult {
    std::string verdict;
    std::vector<double> capacities_ah;
};

Finished to_its_end(Process& run) {
    eventually([&] { return run.has_ended(); }, std::chrono::hours(1));
    return run.wait();
}

LifeResult life_result(const OperatedBench& bench, const Finished& run) {
    EXPECT_EQ(run.status, 0)
        << run.err << bench.text("SELECT name || ': ' || verdict || ' ' || coalesce(note, '') FROM checks");
    EXPECT_EQ(bench.count("events WHERE kind = 'trip'"), 0);
    EXPECT_EQ(bench.count("cell_samples WHERE voltage_v NOT BETWEEN 2.5 AND 4.2"), 0);
    for (const char* table : {"pack_samples", "cell_samples", "estimates"})
        EXPECT_EQ(bench.count(table), bench.number("SELECT samples FROM runs")) << table;
    return {bench.text("SELECT verdict FROM runs"),
            bench.numbers("SELECT -charge_ah FROM steps WHERE name = 'out' ORDER BY step")};
}

/// The readings up to a time, which nothing may change once they are stored.
std::string readings_until(const OperatedBench& bench, double time_s) {
    return bench.text(
        fmt::format("SELECT count(*) || ' ' || total(time_s) || ' ' || total(voltage_v) FROM pack_samples "
                    "WHERE time_s <= {}",
                    time_s));
}

/// Returns how much test time a pause has added.
double cause(Mishap mishap, const OperatedBench& bench, std::unique_ptr<Process>& run, Random& random) {
    if (mishap == Mishap::kill) {
        bench.kill_run(*run);
        run = bench.resume();
    } else if (mishap == Mishap::pause) {
        EXPECT_EQ(bench.cellbench({"pause", "last"}).status, 0);
        const double paused_at_s = bench.status()["time_s"];
        bench.reaches(*run, paused_at_s + random.uniform(10, 3600));
        EXPECT_EQ(bench.cellbench({"resume", "last"}).status, 0);
        return bench.number(
            "SELECT end_s - start_s FROM pauses WHERE cause = 'operator' ORDER BY start_s DESC");
    } else if (mishap == Mishap::locked_database) {
        db::Database other(bench.path("cellbench.db"), db::Database::Access::open_existing);
        other.execute("BEGIN EXCLUSIVE");
        RealClock().sleep_for(to_duration(random.uniform(1.5, 4)));
        other.execute("ROLLBACK");
    }
    return 0;
}

TEST(Campaign, ALifeTestEndsAsAnUndisturbedOneWhateverInterruptsIt) {
    const bool is_long = asked_runs(0) > 0;
    const int cycles = is_long ? 76 : 3;
    const int count = is_long ? 50 : 12;
    Random random(asked_runs(1), "interruptions");
    std::vector<double> times_s(static_cast<std::size_t>(count));
    for (double& time_s : times_s)
        time_s = random.uniform(0.01, 0.75) * cycles * life_cycle_s * (is_long ? 1.25 : 1);
    std::string drops;
    std::vector<std::pair<double, Mishap>> plan;
    for (std::size_t i = 0; i < times_s.size(); ++i) {
        const auto mishap = static_cast<Mishap>(i % 4);
        if (mishap != Mishap::link_drop)
            plan.emplace_back(times_s[i], mishap);
        else
            drops += fmt::format("{{kind: disconnect, instrument: {}, at: {:.0f} s, for: {:.0f} s}}, ",
                                 i % 8 == 0 ? "smu" : "daq", times_s[i], random.uniform(2, 25));
    }
    std::ranges::sort(plan);

    const LifeResult calm = [&] {
        const OperatedBench bench(life_test_bench(), life_test(cycles));
        LifeResult result = life_result(bench, to_its_end(*bench.start_run()));
        std::cout << fmt::format("undisturbed: {:.1f} days\n",
                                 bench.number("SELECT duration_s FROM runs") / 86400);
        return result;
    }();

    const OperatedBench bench(life_test_bench(), life_test(cycles), "[" + drops + "]");
    auto run = bench.start_run();
    double paused_s = 0;
    std::vector<std::pair<double, std::string>> seen;
    for (const auto& [time_s, mishap] : plan) {
        ASSERT_TRUE(bench.reaches(*run, time_s + paused_s)) << run->err();
        const double stored_s = bench.number("SELECT max(time_s) FROM pack_samples");
        seen.emplace_back(stored_s, readings_until(bench, stored_s));
        paused_s += cause(mishap, bench, run, random);
    }
    const LifeResult disturbed = life_result(bench, to_its_end(*run));

    EXPECT_EQ(disturbed.verdict, calm.verdict);
    ASSERT_EQ(disturbed.capacities_ah.size(), calm.capacities_ah.size());
    double worst = 0;
    for (std::size_t i = 0; i < calm.capacities_ah.size(); ++i)
        worst = std::max(worst, std::abs(disturbed.capacities_ah[i] / calm.capacities_ah[i] - 1));
    EXPECT_LT(worst, 0.005);
    for (const auto& [time_s, readings] : seen) EXPECT_EQ(readings_until(bench, time_s), readings);
    EXPECT_EQ(bench.count("events WHERE kind = 'resume'"), 2 * (count / 4) + (count % 4 > 1 ? 1 : 0));
    std::cout << fmt::format("{} cycles; the worst capacity differs by {:.3f} %\n{}\n",
                             calm.capacities_ah.size(), 100 * worst,
                             bench.text("SELECT kind || ': ' || count(*) FROM events WHERE kind IN ('link', "
                                        "'pause', 'resume', 'storage') GROUP BY kind"));
}

}  // namespace
}  // namespace cellbench
