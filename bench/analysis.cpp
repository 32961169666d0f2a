#include "bench/analysis.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

namespace cellbench {
namespace {

std::string name_checks(const std::vector<CheckResult>& checks, Verdict verdict) {
    const auto count = std::ranges::count(checks, verdict, &CheckResult::verdict);
    const CheckResult& first = *std::ranges::find(checks, verdict, &CheckResult::verdict);
    const std::string others = count > 1 ? fmt::format(" and {} more", count - 1) : "";
    if (verdict == Verdict::fail) return fmt::format("the check {}{} failed", quote(first.name), others);
    return fmt::format("the check {}{} could not be decided: {}", quote(first.name), others, first.note);
}

}  // namespace

Analysis::Analysis(const Scenario& scenario, std::vector<EstimatorHost>& estimators, RunWriter& writer,
                   ShowProgress show_progress)
    : estimators_(estimators),
      writer_(writer),
      show_progress_(std::move(show_progress)),
      sensors_(scenario.sensors, scenario.pack.shape, scenario.seed),
      estimates_(estimators.size()) {
    for (const Check& check : scenario.checks) scorers_.emplace_back(check, scenario.pack.shape);
}

void Analysis::add(const Frame& frame) {
    time_s_ = frame.sample.time_s;
    if (!estimators_.empty()) {
        const Sample& seen = sensors_.read(frame.sample);
        for (std::size_t i = 0; i < estimators_.size(); ++i) {
            if (!estimators_[i].failure().empty()) continue;
            estimators_[i].update(seen, frame.truth, estimates_[i]);
            if (estimates_[i].empty()) writer_.add(Event{time_s_, "estimator", estimators_[i].failure()});
        }
    }
    for (CheckScorer& scorer : scorers_) scorer.add(frame, estimates_);

    if (frame.is_stored)
        writer_.add(frame.sample, frame.position->number, frame.charge_ah, frame.truth, estimates_);
    else
        writer_.pass_over(frame.sample);
    if (show_progress_) show_progress_(frame);

    // The first failure ends the run. Its last rows then wait for one more try in finish().
    if (std::exchange(storage_failed_, true)) return;
    writer_.flush_if_due();
    storage_failed_ = false;
}

void Analysis::add(const StepResult& step) {
    for (CheckScorer& scorer : scorers_) scorer.add(step);
    writer_.add(step);
}

RunOutcome Analysis::finish(const Ending& ending) {
    RunOutcome outcome{.run_id = writer_.run_id(), .verdict = ending.verdict, .reason = ending.reason};
    const bool ended_early = ending.verdict >= Verdict::error;
    for (CheckScorer& scorer : scorers_) {
        if (ended_early) scorer.cut_short(time_s_);
        outcome.checks.push_back(scorer.result());
        outcome.verdict = std::max(outcome.verdict, outcome.checks.back().verdict);
    }
    if (outcome.verdict == Verdict::fail || outcome.verdict == Verdict::inconclusive) {
        outcome.reason = name_checks(outcome.checks, outcome.verdict);
    }
    const auto failed =
        std::ranges::find_if(estimators_, [](const EstimatorHost& host) { return !host.failure().empty(); });
    if (failed != estimators_.end() && !ended_early) {
        outcome.verdict = Verdict::fail;
        outcome.reason = failed->failure();
    }

    try {
        if (ended_early) writer_.add(Event{time_s_, std::string(to_string(ending.verdict)), ending.reason});
        writer_.finish(outcome.verdict, outcome.reason, outcome.checks);
        outcome.is_stored = true;
    } catch (const StorageError& error) {
        outcome.verdict = std::max(outcome.verdict, Verdict::error);
        if (!ended_early) outcome.reason = error.what();
        outcome.reason += "; the end of the run could not be stored";
    }
    return outcome;
}

}  // namespace cellbench
