#include "bench/report/cycle_curves.hpp"

#include <cmath>

#include "core/random.hpp"
#include "db/schema.hpp"
#include "tests/support/workspace.hpp"

namespace cellbench::bench {
namespace {

const EvenGrid whole_range_v{.range = {3, 4}, .size = 601};

struct Metering {
    double period_s = 1;
    double noise_v = 0;
    double resolution_v = 0;
};

/// Ten hours at 0.2 A through a cell whose voltage is a function of the charge in it, from 0 to 2 Ah.
HalfCycle metered_sweep(double sign, Metering meter, const std::function<double(double)>& voltage_at) {
    Random random(1, "noise");
    db::SampledStep step{.is_sweep = true, .charge_ah = 2 * sign, .start_ah = 0};
    for (int i = 1; i * meter.period_s <= 36000; ++i) {
        const double moved_ah = i * meter.period_s / 18000;
        double voltage_v =
            voltage_at(sign > 0 ? moved_ah : 2 - moved_ah) + meter.noise_v * random.normal(0, 1);
        if (meter.resolution_v > 0)
            voltage_v = std::round(voltage_v / meter.resolution_v) * meter.resolution_v;
        step.points.push_back({i * meter.period_s, 0.2 * sign, voltage_v, sign * moved_ah});
    }
    return {.sign = sign, .steps = {step}};
}

/// Every value is that of the plain cell, and at least `least_share` of the grid has one.
void expect_flat(const std::vector<double>& slopes, double within, double least_share) {
    double count = 0;
    double worst = 0;
    for (const double slope : slopes) {
        if (is_missing(slope)) continue;
        ++count;
        worst = std::max(worst, std::abs(slope / 2 - 1));
    }
    EXPECT_LT(worst, within);
    EXPECT_GT(count / static_cast<double>(slopes.size()), least_share);
}

TEST(IncrementalCapacity, OfAStraightLineIsFlatHoweverItIsMetered) {
    const std::vector<std::pair<Metering, double>> cases{{{}, 1e-6},
                                                         {{.period_s = 600}, 1e-6},
                                                         {{.noise_v = 2e-3}, 0.04},
                                                         {{.resolution_v = 1.2e-3}, 0.01},
                                                         {{.resolution_v = 10e-3}, 0.04},
                                                         {{60, 0.5e-3, 1e-3}, 0.25}};
    for (const auto& [meter, within] : cases) {
        for (const double sign : {1, -1}) {
            SCOPED_TRACE(testing::Message()
                         << meter.period_s << " " << meter.noise_v << " " << meter.resolution_v);
            const HalfCycle half = metered_sweep(sign, meter, [](double ah) { return 3 + ah / 2; });
            expect_flat(incremental_capacity(half, whole_range_v), within, 0.9);
        }
    }
}

TEST(IncrementalCapacity, FindsThePlaceAndHeightOfAPeakInNoise) {
    // Q = 1 Ah + 1 Ah tanh((V - 3.5 V) / 50 mV), whose slope is 20 Ah/V at most.
    const HalfCycle half = metered_sweep(-1, {10, 1e-3, 1e-3}, [](double ah) {
        return 3.5 + 0.05 * std::atanh(std::clamp(ah - 1, -0.9999, 0.9999));
    });
    std::vector<double> slopes = incremental_capacity(half, whole_range_v);
    std::ranges::replace_if(slopes, is_missing, 0);
    const auto peak = std::ranges::max_element(slopes);
    EXPECT_NEAR(*peak, 20, 0.6);
    EXPECT_NEAR(whole_range_v.at(static_cast<std::size_t>(peak - slopes.begin())), 3.5, 0.008);
    EXPECT_NEAR(slopes[330], 20 / std::pow(std::cosh(1), 2), 0.4);
}

TEST(IncrementalCapacity, LeavesOutAPauseAndTheWayBackFromIt) {
    HalfCycle half = metered_sweep(1, {}, [](double ah) { return 3 + ah / 2; });
    std::vector<db::PackPoint>& points = half.steps[0].points;
    // No rows for an hour, after which the relaxed voltage needs a minute to come back.
    for (std::size_t i = 18000; i < points.size(); ++i) {
        points[i].time_s += 3600;
        if (i < 18060) points[i].voltage_v -= 0.1 * static_cast<double>(18060 - i) / 60;
    }
    const std::vector<Range> pauses_s{{18000, 21600}};
    HalfCycle with_a_rest = half;
    with_a_rest.steps.push_back(half.steps[0]);
    with_a_rest.steps[0].points.resize(18000);
    with_a_rest.steps[1].points.assign(points.begin() + 18000, points.end());
    expect_flat(incremental_capacity(with_a_rest, whole_range_v), 0.01, 0.95);
    half.pauses_s = pauses_s;
    expect_flat(incremental_capacity(half, whole_range_v), 0.01, 0.95);
}

TEST(CycleCurves, OfThePlainCellLeaveOutHoldsRestsAndPulses) {
    const Workspace folder;
    for (const char* charge : {"Charge at 2 A until 3.9 V, Hold at 3.9 V until 0.1 A",
                               "{step: Charge at 2 A for 1 h, clip: [3 V, 3.9 V]}"}) {
        const std::string steps =
            std::string(charge) +
            ", Rest for 5 min, Discharge at 1 A for 40 min (1 min period), Rest for 5 min, "
            "Charge at 4 A for 5 s, Discharge at 1 A until 3.1 V (1 min period)";
        const std::int64_t run = folder.run(plain_scenario("soc: 10 %", steps)).json()["run"];
        const db::Database database =
            db::open_database(folder.path("cellbench.db"), db::Database::Access::read_only);
        const db::Cycle cycle = db::stored_cycles(database, run).at(0);
        const HalfCycle up{1, db::sampled_steps(database, run, cycle.first_step, cycle.discharge_step - 1)};
        const HalfCycle down{-1, db::sampled_steps(database, run, cycle.discharge_step, cycle.last_step)};
        expect_flat(incremental_capacity(up, whole_range_v), 1e-3, 0.65);
        expect_flat(incremental_capacity(down, whole_range_v), 1e-3, 0.65);

        const std::vector<double> volts = resample_curve(voltage_curve(up), {.range = {0, 2}, .size = 21});
        EXPECT_NEAR(volts[10], 3.1 + 0.5 + 0.1, 1e-6);
        EXPECT_NEAR(volts[15], 3.9, 1e-6);
        EXPECT_TRUE(is_missing(volts[17]));
        EXPECT_NEAR(voltage_curve(down).back().charge_ah, cycle.discharge_ah, 1e-9);
    }
}

}  // namespace
}  // namespace cellbench::bench
