#include "bench/run/evaluator.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

namespace cellbench::bench {
namespace {

std::string name_checks(const std::vector<CheckResult>& checks, Verdict verdict) {
    const auto count = std::ranges::count(checks, verdict, &CheckResult::verdict);
    const CheckResult& first = *std::ranges::find(checks, verdict, &CheckResult::verdict);
    const std::string others = count > 1 ? fmt::format(" and {} more", count - 1) : "";
    if (verdict == Verdict::fail) return fmt::format("the check {}{} failed", quote(first.name), others);
    return fmt::format("the check {}{} could not be decided: {}", quote(first.name), others, first.note);
}

}  // namespace

Evaluator::Evaluator(const scenarios::Scenario& scenario, std::vector<EstimatorHost>& estimators,
                     db::RunWriter& writer, ShowProgress show_progress, bool saves_state)
    : estimators_(estimators),
      writer_(writer),
      show_progress_(std::move(show_progress)),
      sensors_(scenario.sensors, scenario.pack.shape, scenario.seed),
      estimates_(estimators.size()),
      scorers_(scenario),
      outline_(scenario.estimators),
      diagnostician_(scenario, [this] { return scorers_.results(false); }),
      saves_state_(saves_state) {}

void Evaluator::add(const Snapshot& snapshot) {
    const double time_s = snapshot.sample.time_s;
    if (!estimators_.empty()) {
        const Sample& seen = sensors_.read(snapshot.sample, snapshot.paused_s);
        for (std::size_t i = 0; i < estimators_.size(); ++i) {
            if (!estimators_[i].failure().empty()) continue;
            estimators_[i].update(snapshot.scenario_time_s(), seen, snapshot.truth, estimates_[i]);
            if (!estimates_[i].empty()) continue;
            const char* kind = estimators_[i].name() == scenarios::yardstick_name ? "warning" : "estimator";
            writer_.add(Event{time_s, kind, estimators_[i].failure()});
        }
        outline_.add(time_s, snapshot.truth, estimates_);
        diagnostician_.add(snapshot, seen, estimates_);
    }
    scorers_.add(snapshot, estimates_);
    has_samples_ = true;
    store(snapshot);
    if (show_progress_) show_progress_(snapshot);
}

void Evaluator::add(const StepResult& step) {
    scorers_.add(step);
    diagnostician_.add(step);
}

void Evaluator::store(const Snapshot& snapshot) {
    if (saves_state_) StateArchive::save(*this, state_);
    const auto together = saves_state_ ? writer_.keep_together() : std::unique_lock<std::mutex>();
    if (snapshot.is_stored && !estimators_.empty()) writer_.add(snapshot.sample.time_s, estimates_);
    if (saves_state_) writer_.add(db::StatePart::scores, state_);
}

void Evaluator::archive(StateArchive& fields) {
    fields(has_samples_, scorers_);
    for (EstimatorHost& estimator : estimators_) fields(estimator);
}

void Evaluator::recall(const Snapshot& snapshot) {
    if (estimators_.empty()) return;
    scorers_.recall(snapshot);
    const Sample& seen = sensors_.read(snapshot.sample, snapshot.paused_s);
    for (std::size_t i = 0; i < estimators_.size(); ++i) {
        if (!estimators_[i].outlives_host())
            estimators_[i].update(snapshot.scenario_time_s(), seen, snapshot.truth, estimates_[i]);
    }
}

db::RunFooter judge_run(const Ending& ending, std::vector<CheckResult> checks,
                        std::span<const EstimatorHost> estimators) {
    db::RunFooter footer{ending.verdict,         ending.reason,   std::move(checks),
                         ending.outputs_are_off, ending.overruns, ending.worst_late_s};
    if (ending.verdict >= Verdict::error) return footer;
    for (const CheckResult& check : footer.checks) footer.verdict = std::max(footer.verdict, check.verdict);
    if (footer.verdict > Verdict::pass) footer.reason = name_checks(footer.checks, footer.verdict);
    const auto failed = std::ranges::find_if(estimators, [](const EstimatorHost& host) {
        return !host.failure().empty() && host.name() != scenarios::yardstick_name;
    });
    if (failed != estimators.end()) {
        footer.verdict = Verdict::fail;
        footer.reason = failed->failure();
    }
    return footer;
}

}  // namespace cellbench::bench
