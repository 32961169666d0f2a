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

Evaluator::Evaluator(const scenarios::Scenario& scenario, Devices& devices, db::RunWriter& writer,
                     ShowProgress show_progress, bool saves_state)
    : devices_(devices),
      writer_(writer),
      show_progress_(std::move(show_progress)),

      scorers_(scenario),
      outline_(scenario.estimators),
      diagnostician_(scenario, [this] { return scorers_.results(false); }),
      saves_state_(saves_state) {}

void Evaluator::add(const Snapshot& snapshot) {
    const double time_s = snapshot.sample.time_s;
    if (!devices_.empty()) {
        const Sample& seen = devices_.update(snapshot, [this, time_s](const EstimatorHost& failed) {
            const char* kind = failed.name() == scenarios::yardstick_name ? "warning" : "estimator";
            writer_.add(Event{time_s, kind, failed.failure()});
        });
        outline_.add(time_s, snapshot.truth, devices_.estimates());
        diagnostician_.add(snapshot, seen, devices_.estimates());
    }
    scorers_.add(snapshot, devices_.estimates(), devices_.outputs());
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
    if (snapshot.is_stored && !devices_.empty())
        writer_.add(snapshot.sample.time_s, devices_.estimates(), devices_.outputs());
    if (saves_state_) writer_.add(db::StatePart::scores, state_);
}

void Evaluator::archive(StateArchive& fields) {
    fields(has_samples_, scorers_, devices_);
}

void Evaluator::recall(const Snapshot& snapshot) {
    if (devices_.empty()) return;
    scorers_.recall(snapshot);
    devices_.recall(snapshot);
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
