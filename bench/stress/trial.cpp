#include "bench/stress/trial.hpp"

#include <algorithm>
#include <atomic>
#include <future>

#include "bench/dut/devices.hpp"
#include "bench/run/bench_sources.hpp"
#include "bench/run/invocation.hpp"
#include "bench/run/run.hpp"
#include "bench/stress/scenario_text.hpp"
#include "bench/suite/runner.hpp"

namespace cellbench::bench::stress {
namespace {

/// The sensors, the estimators and the checks of a run, with no database behind them.
class ScoringSink final : public RunSink {
public:
    explicit ScoringSink(scenarios::Scenario& scenario)
        : estimators(host_estimators(scenario)), scorers(scenario), devices(scenario, estimators) {}

    void add(const Snapshot& snapshot) override {
        devices.update(snapshot);
        scorers.add(snapshot, devices.estimates(), devices.outputs());
    }
    void add(const StepResult& step) override { scorers.add(step); }
    void add(const Event& /*event*/) override {}
    void add(const InstrumentIdentity& /*instrument*/) override {}
    void add(const Accuracies& accuracies) override { scorers.accuracies = accuracies; }
    void throw_if_failed() override {}

    std::vector<EstimatorHost> estimators;
    Scorers scorers;
    Devices devices;
};

/// A check on the range of the answer is at its limit in any run that gets full or empty.
double severity_of(const CheckResult& check) {
    if (!check.metric.starts_with("max_")) return check.verdict == Verdict::fail ? 1 : 0;
    return std::fmax(check.value / check.below, 0);
}

Outcome outcome_of(const Ending& ending, ScoringSink& sink) {
    if (ending.has_tripped || ending.verdict == Verdict::aborted) return {.is_usable = false};
    if (ending.verdict == Verdict::error) throw BenchError(ending.reason);
    const auto has_stopped = [](const EstimatorHost& host) { return !host.failure().empty(); };
    if (std::ranges::any_of(sink.estimators, has_stopped)) return {.has_failed = true, .severity = unbounded};
    Outcome outcome;
    for (const CheckResult& check : sink.scorers.results(false)) {
        outcome.severity = std::max(outcome.severity, severity_of(check));
        outcome.has_failed = outcome.has_failed || check.verdict == Verdict::fail;
    }
    return outcome;
}

}  // namespace

Trials::Trials(std::string dut, std::vector<std::string> overrides, std::int64_t jobs)
    : dut_(std::move(dut)),
      overrides_(std::move(overrides)),
      space_(scenarios::read_scenario(scenario_of({}, 0), noise_seed)),
      jobs_(static_cast<std::size_t>(std::min(jobs > 0 ? jobs : usable_cores(), max_jobs))) {
    const Run plain(scenarios::read_scenario(scenario_of({}), noise_seed));
    if (std::ranges::any_of(plain.scenario().estimators, &scenarios::EstimatorSpec::is_at_an_address))
        jobs_ = 1;
}

Node Trials::scenario_of(const Plan& plan, double noise_c) const {
    Node root =
        parse_yaml(scenario_text(plan, noise_c), {.label = "a generated scenario", .has_lines = false});
    apply_changes(root, dut_, overrides_);
    return root;
}

Outcome Trials::run_one(const Plan& plan) const {
    // A machine that is busy can keep a sound device from answering in time, so that must happen twice.
    for (bool is_repeat = false;; is_repeat = true) {
        scenarios::Scenario scenario = scenarios::read_scenario(scenario_of(plan), noise_seed);
        const std::unique_ptr<RunSource> plant = make_plant_source(scenario);
        ScoringSink sink(scenario);
        const Outcome outcome =
            outcome_of(plant->play(scenario, sink, {.device = sink.devices.obeyed()}), sink);
        const auto was_late = [](const EstimatorHost& host) {
            return host.failure().find("did not answer within") != std::string::npos;
        };
        if (is_repeat || std::ranges::none_of(sink.estimators, was_late)) return outcome;
    }
}

std::vector<Outcome> Trials::run(std::span<const Plan> plans) const {
    std::vector<Outcome> outcomes(plans.size());
    std::atomic<std::size_t> next = 0;
    const auto work = [&] {
        for (std::size_t i = next++; i < plans.size(); i = next++) outcomes[i] = run_one(plans[i]);
    };
    std::vector<std::future<void>> others;
    for (std::size_t i = 1; i < std::min(jobs_, plans.size()); ++i)
        others.push_back(std::async(std::launch::async, work));
    work();
    for (std::future<void>& other : others) other.get();
    return outcomes;
}

}  // namespace cellbench::bench::stress
