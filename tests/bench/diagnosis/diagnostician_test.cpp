// Made-up devices, each with one fault, on a made-up run with no plant or database.

#include "bench/diagnosis/diagnostician.hpp"

#include "core/random.hpp"
#include "tests/support/workspace.hpp"

namespace cellbench::bench {
namespace {

struct MadeUpStep {
    double c_rate;
    double duration_s;
};

/// What a made-up device may go by. It returns its next SOC, given the last.
struct MadeUpTick {
    double soc;
    double moved;  // as its sensor has it
    double truth;
    double time_s;
    double interval_s;
    double rest_s;

    double counted() const { return soc + moved; }
    bool passes(double at_s) const { return time_s >= at_s && time_s - interval_s < at_s; }
};
using MadeUpDevice = std::function<double(const MadeUpTick&)>;

struct MadeUpRun {
    double period_s = 5;
    double noise = 0;       // of the device's output
    double resolution = 0;  // likewise
    double sensor_gain = 1;
    std::string check = "metric: max_error, below: 1 %";
    std::string more_keys;
    std::vector<MadeUpStep> steps{{0, 300}, {0.5, 1800}, {0, 3600}, {-1, 1800}, {0, 1800}, {0.25, 1800}};
    int repeats = 1;
    std::string claims = "{}";

    CheckResult with(const MadeUpDevice& device) const;
};

CheckResult MadeUpRun::with(const MadeUpDevice& device) const {
    const std::string text = fmt::format(
        "description: For a test.\npack: {{cell: lg-m50t, soc: 60 %}}\nsteps: [Rest for 1 s]\n"
        "sensors: {{current: {{gain: {} %}}}}\nestimators: {{dut: {{type: ekf, claims: {}}}}}\nchecks: "
        "[{{signal: "
        "dut.soc, {}}}]\n{}",
        100 * sensor_gain, claims, check, more_keys);
    const scenarios::Scenario scenario = scenarios::read_scenario(parse_yaml(text, {"test"}), 1);
    Scorers scorers(scenario);
    Diagnostician diagnostician(scenario, [&] { return scorers.results(false); });
    Random random(1, "output", 0);
    MadeUpTick tick{.soc = 0.6, .truth = 0.6};
    Snapshot snapshot{.truth = {CellTruth{}}, .position = std::make_shared<const StepPosition>()};
    std::vector<std::vector<CellEstimate>> estimates{{CellEstimate{}}};
    const auto sample = [&](double c_rate, double interval_s) {
        const double moved = c_rate * interval_s / 3600;
        tick = {tick.soc,           sensor_gain * moved,
                tick.truth + moved, tick.time_s + interval_s,
                interval_s,         c_rate == 0 ? tick.rest_s + interval_s : 0};
        tick.soc = device(tick);
        const double shown = tick.soc + (noise > 0 ? random.normal(0, noise) : 0);
        estimates[0][0].soc = resolution > 0 ? resolution * std::round(shown / resolution) : shown;
        snapshot.truth[0].soc = tick.truth;
        snapshot.sample = {tick.time_s, c_rate * scenario.pack.capacity_ah(0),
                           scenario.pack.cell->ocv.at(tick.truth, 25).value + 0.1 * c_rate};
        Sample seen = snapshot.sample;
        seen.current_a *= sensor_gain;
        diagnostician.add(snapshot, seen, estimates);
        scorers.add(snapshot, estimates);
    };
    sample(0, 0);
    for (std::int64_t number = 0; number < repeats * std::ssize(steps); ++number) {
        const MadeUpStep& step = steps[static_cast<std::size_t>(number) % steps.size()];
        const double start_s = tick.time_s;
        while (tick.time_s < start_s + step.duration_s - 1e-6) sample(step.c_rate, period_s);
        diagnostician.add(StepResult{{number + 1}, fmt::format("At {}C", step.c_rate), start_s, tick.time_s});
    }
    std::vector<CheckResult> results = scorers.results(false);
    diagnostician.diagnose(results);
    return results.front();
}

Diagnosis diagnosis_of(const MadeUpRun& run, const MadeUpDevice& device) {
    return run.with(device).diagnosis.value_or(Diagnosis{.pattern = "(it passed)"});
}

double loses_the_sign_at_rest(const MadeUpTick& tick) {
    return tick.passes(2700) ? 0.35 : tick.counted();
}

struct MadeUpFault {
    const char* cause;
    MadeUpDevice device;
    double size = missing;
};

std::vector<MadeUpFault> made_up_faults() {
    using Tick = const MadeUpTick&;
    return {
        {"A jump at a rest correction", loses_the_sign_at_rest},
        {"A jump at a correction at full",
         [](Tick t) { return t.passes(1800) ? 1 : std::min(t.counted(), 1.0); }},
        {"A gain error", [](Tick t) { return t.soc + 1.2 * t.moved; }, 0.2},
        {"A gain error", [](Tick t) { return t.soc + (t.moved < 0 ? 0.8 : 1) * t.moved; }, -0.2},
        {"A drift", [](Tick t) { return t.counted() - 0.03 * t.interval_s / 3600; }, -0.03},
        {"A wrong sign", [](Tick t) { return std::max(t.soc - std::abs(t.moved), 0.0); }},
        {"Lag", [](Tick t) { return std::lerp(t.soc, t.truth, t.interval_s / (300 + t.interval_s)); }, 300},
        {"A frozen output", [](Tick t) { return t.time_s > 6000 ? t.soc : t.counted(); }},
        {"An offset", [](Tick t) { return t.truth + 0.08; }},
        {"Lost state", [](Tick t) { return t.passes(6600) ? 0.5 : t.counted(); }},
        {"A jump with no cause seen", [](Tick t) { return t.counted() + (t.passes(6300) ? 0.15 : 0); }},
        {"A jump as current starts after a rest",
         [](Tick t) { return t.passes(5700.1) ? std::max(t.soc - 1, 0.0) : std::max(t.counted(), 0.0); }},
    };
}

void expect_each_fault_named(MadeUpRun run) {
    run.more_keys = "power_cycles: [6600 s]";
    for (const MadeUpFault& fault : made_up_faults()) {
        const Diagnosis found = diagnosis_of(run, fault.device);
        EXPECT_EQ(found.cause, fault.cause) << found.text << " Period: " << run.period_s;
        if (is_missing(fault.size)) continue;
        EXPECT_NEAR(found.size / fault.size, 1, 0.1) << found.text;
    }
}

TEST(Diagnostician, NamesEachPatternAtAnyPeriod) {
    for (const double period_s : {0.25, 1.0, 10.0, 60.0}) expect_each_fault_named({.period_s = period_s});
}

TEST(Diagnostician, NamesEachPatternThroughNoise) {
    expect_each_fault_named({.noise = 0.002});
}

TEST(Diagnostician, NamesEachPatternInWholePercents) {
    expect_each_fault_named({.resolution = 0.01});
}

TEST(Diagnostician, GivesTheEstimateTheTruthAndTheStep) {
    const Diagnosis found = diagnosis_of({.check = "metric: max_jump, below: 5 %"}, loses_the_sign_at_rest);
    EXPECT_EQ(found.text,
              "A jump at a rest correction: the estimate went from 85.0 % to 35.0 % after 10 min of rest, "
              "while the "
              "truth stayed at 85.0 %. In step 3, At 0C, at 45 min.");
    EXPECT_EQ(found.purpose, "For a test.");
    EXPECT_EQ(found.step, 3);
    EXPECT_EQ(found.estimate, 0.35);
    EXPECT_NEAR(found.truth, 0.85, 1e-9);
}

TEST(Diagnostician, AJumpAsAClaimedRestEndsBelongsToItsCorrection) {
    const auto spoilt = [](const MadeUpTick& t) { return t.counted() + (t.passes(5705) ? 0.12 : 0); };
    EXPECT_EQ(diagnosis_of({}, spoilt).cause, "A jump with no cause seen");
    EXPECT_EQ(diagnosis_of({.claims = "{rest: 10 min}"}, spoilt).cause, "A jump at a rest correction");
}

TEST(Diagnostician, TellsSaturationFromAFrozenOutput) {
    const MadeUpRun run{.steps = {{0, 60}, {0.5, 2850}, {0, 600}, {-1, 600}}};
    EXPECT_EQ(diagnosis_of(run, [](const MadeUpTick& t) { return std::min(t.truth, 0.95); }).pattern,
              "saturation");
}

TEST(Diagnostician, BlamesNoGainOnADeviceThatIsTrueToItsSensor) {
    const Diagnosis found = diagnosis_of({.sensor_gain = 1.1}, &MadeUpTick::counted);
    EXPECT_EQ(found.pattern, "uncorrected");
    EXPECT_THAT(found.text, HasSubstr("gain of 110 %"));
    // Its own gain is told apart from the sensor's.
    const auto own = [](const MadeUpTick& t) { return t.soc + 1.2 * t.moved; };
    EXPECT_NEAR(diagnosis_of({.sensor_gain = 1.1}, own).size, 0.2, 0.005);
}

TEST(Diagnostician, FollowsACorrectionThatIsSpreadOverMinutes) {
    const auto slews = [](const MadeUpTick& t) {
        return t.counted() - (Range{2700, 2880}.contains(t.time_s) ? 0.001 * t.interval_s : 0);
    };
    EXPECT_EQ(diagnosis_of({}, slews).cause, "A jump at a rest correction");
}

TEST(Diagnostician, DoesNotChooseBetweenWhatOneSteadyCurrentCannotTellApart) {
    const auto own = [](const MadeUpTick& t) { return t.soc + 1.2 * t.moved; };
    EXPECT_EQ(diagnosis_of({.steps = {{-1, 1200}}}, own).pattern, "unclear");
}

TEST(Diagnostician, FindsNoPatternInARandomWalk) {
    for (std::uint64_t seed = 1; seed <= 30; ++seed) {
        Random random(seed, "walk", 0);
        const Diagnosis found =
            diagnosis_of({}, [&](const MadeUpTick& t) { return t.counted() + random.normal(0, 0.001); });
        EXPECT_EQ(found.pattern, "unclear") << found.text;
    }
}

TEST(Diagnostician, KeepsAJumpAndItsStepThroughWeeksOfThinning) {
    const MadeUpRun run{.period_s = 10, .steps = {{0.5, 60}, {0, 120}, {-0.5, 60}}, .repeats = 8000};
    const CheckResult result = run.with([](const MadeUpTick& t) {
        return t.counted() - (t.passes(240'150) ? 0.1 : 0) + (t.passes(240'170) ? 0.1 : 0);
    });
    const Diagnosis found = result.diagnosis.value_or(Diagnosis{});
    EXPECT_EQ(found.cause, "A jump at a rest correction") << found.text;
    EXPECT_EQ(found.time_s, result.time_s);
    EXPECT_EQ(found.step, 3002);
}

TEST(SocHistory, StaysBounded) {
    const char* text =
        "{pack: {cell: lg-m50t, soc: 60 %}, steps: [Rest for 1 s], estimators: {dut: {type: ekf}}, "
        "checks: [{signal: dut.soc, metric: max_error, below: 1 %}]}";
    const scenarios::Scenario scenario = scenarios::read_scenario(parse_yaml(text, {"test"}), 1);
    SocHistory history(scenario);
    Snapshot snapshot{.truth = {CellTruth{.soc = 0.5}}};
    std::vector<std::vector<CellEstimate>> estimates{{CellEstimate{}}};
    std::vector<double> moments_s;
    for (int i = 0; i < 300'000; ++i) {
        snapshot.sample.time_s = i;
        estimates[0][0].soc = i % 3 * 0.1;  // every sample is a jump
        if (i % 100 == 0) moments_s.push_back(i);
        if (history.is_full()) history.thin(moments_s);
        ASSERT_FALSE(history.is_full());
        history.add(snapshot, snapshot.sample, estimates);
    }
}

}  // namespace
}  // namespace cellbench::bench
