#include "bench/scoring/scorer.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "scenarios/running_step.hpp"

namespace cellbench::bench {
namespace {

using SignalSource = scenarios::Signal::Source;

}  // namespace

CheckScorer::CheckScorer(const scenarios::Check& check, PackShape shape, const Accuracies& accuracies)
    : check_(check),
      accuracies_(accuracies),
      first_cell_(check.cell.value_or(0)),
      shape_(shape),
      metrics_(check.signal.is_per_cell() && !check.cell ? shape.cells() : 1,
               StreamingMetric(check.metric, check.within)) {
    if (check.metric == scenarios::Metric::response_time || check.metric == scenarios::Metric::value_when)
        timers_.resize(metrics_.size());
}

void CheckScorer::allow_for(const Allowance& allowance, bool widens) {
    excess_.emplace(check_, allowance, widens, shape_.cells());
    if (check_.metric == scenarios::Metric::max_jump)
        std::ranges::fill(metrics_, StreamingMetric(scenarios::Metric::max, 0));
}

Uncertain CheckScorer::reference_for(std::size_t cell, const Snapshot& snapshot) const {
    const SignalInfo& info = *check_.signal.info;
    const Uncertain own = true_value(snapshot.truth[cell], info, accuracies_);
    if (claims_ == nullptr || info.truth != &CellTruth::soc || is_missing(own.value)) return own;
    const double soc = claims_->meant_soc(snapshot.truth, cell);
    double doubt = own.range.high - own.value;
    for (const CellTruth& other :
         claims_->soc_of == scenarios::Claims::SocOf::cell ? std::span<const CellTruth>() : snapshot.truth)
        doubt = std::fmax(doubt, 2 * other.soc_sigma);
    return Uncertain::within(claims_->shown(soc), doubt / (claims_->window.high - claims_->window.low));
}

bool CheckScorer::is_in_steps(const StepPosition& position) const {
    return (!check_.cycle || check_.cycle == position.cycle) &&
           (check_.step.empty() || std::ranges::find(position.names, check_.step) != position.names.end());
}

Uncertain CheckScorer::error_of(std::size_t cell, const Observed& now) const {
    const scenarios::Signal& signal = check_.signal;
    const SignalInfo& info = *signal.info;
    const double answer = now.value_of(signal, cell).value;
    const Uncertain reference = info.has_pack_truth()
                                    ? Uncertain::within(now.snapshot.pack_truth.*info.pack_truth, 0)
                                    : reference_for(cell, now.snapshot);
    const double truth = reference.value / signal.divisor;
    const double scale = check_.is_relative ? std::abs(truth) : 1;
    const double error = answer == truth ? 0 : std::abs(answer - truth) / scale;
    const double doubt = (reference.range.high - reference.value) / signal.divisor;
    return Uncertain::within(error, doubt == 0 ? 0 : doubt / scale);
}

Uncertain CheckScorer::sample_for(std::size_t cell, const Observed& now) const {
    if (!scenarios::needs_truth(check_.metric)) return now.value_of(check_.signal, cell);
    const Uncertain error = error_of(cell, now);
    if (check_.metric != scenarios::Metric::coverage || is_missing(error.value)) return error;

    const double sigma = now.estimates[check_.signal.estimator][cell].*check_.signal.info->estimate_sigma;
    if (is_missing(sigma)) return {};
    const auto covers = [&](double distance) { return distance <= 2 * sigma ? 1.0 : 0.0; };
    return {covers(error.value), {covers(error.range.high), covers(error.range.low)}};
}

void CheckScorer::add_at_moment(const Observed& now, bool is_inside) {
    const double time_s = now.snapshot.sample.time_s;
    if (check_.signal.source == SignalSource::estimator && now.estimates[check_.signal.estimator].empty()) {
        has_lost_estimator_ = true;
        return;
    }
    const Holding condition = is_inside ? holding_of(check_.when, now) : Holding{};
    for (std::size_t i = 0; i < timers_.size(); ++i) {
        if (!is_inside) {
            timers_[i].pass_over(time_s);
            continue;
        }
        const Uncertain sample = now.value_of(check_.signal, first_cell_ + i);
        if (condition.nominally && !timers_[i].has_started()) metrics_[i].add(time_s, sample);
        // A measured value is never exactly the one that is waited for.
        const bool is_one_value = std::isfinite(check_.becomes.high - check_.becomes.low);
        const double doubt = is_one_value ? sample.range.high - sample.value : 0;
        const bool responds = check_.becomes.widened(doubt).contains(sample.value);
        timers_[i].add(time_s, condition, is_missing(sample.value) ? std::nullopt : std::optional(responds));
    }
}

void CheckScorer::add_excess(const Snapshot& snapshot, Estimates estimates, bool is_inside) {
    const std::vector<CellEstimate>& answer = estimates[check_.signal.estimator];
    // One SOC for the pack has one right answer, which takes a pass over all its cells.
    const bool is_shared = claims_ != nullptr && claims_->soc_of != scenarios::Claims::SocOf::cell;
    Uncertain truth;
    for (std::size_t i = 0; i < metrics_.size(); ++i) {
        const std::size_t cell = first_cell_ + i;
        if (i == 0 || !is_shared) truth = reference_for(cell, snapshot);
        const Uncertain excess =
            excess_->of(cell, answer.empty() ? missing : answer[cell].soc, truth, is_inside);
        if (is_inside) metrics_[i].add(snapshot.sample.time_s, excess, snapshot.paused_s);
    }
}

void CheckScorer::add(const Snapshot& snapshot, Estimates estimates, std::span<const DeviceOutputs> outputs) {
    if (check_.signal.source == SignalSource::step) return;
    const bool is_inside = !snapshot.is_paused() &&
                           check_.time_s.nearly_contains(snapshot.scenario_time_s()) &&
                           is_in_steps(*snapshot.position);
    if (!is_inside && check_.metric != scenarios::Metric::max_jump && timers_.empty()) return;
    if (is_inside) window_s_ = {std::fmin(window_s_.low, snapshot.sample.time_s), snapshot.sample.time_s};
    if (excess_) return add_excess(snapshot, estimates, is_inside);
    const Observed now{snapshot, estimates, outputs, shape_, accuracies_};
    if (!timers_.empty()) return add_at_moment(now, is_inside);
    for (std::size_t i = 0; i < metrics_.size(); ++i) {
        const Uncertain sample = sample_for(first_cell_ + i, now);
        if (is_inside)
            metrics_[i].add(snapshot.sample.time_s, sample, snapshot.paused_s);
        else
            metrics_[i].add_lead_in(sample);
    }
}

void CheckScorer::add(const StepResult& step, double paused_s) {
    if (!is_in_steps(step.position)) return;
    const bool is_of_steps = check_.signal.source == SignalSource::step;
    const bool is_inside = check_.time_s.nearly_contains(step.start_s - paused_s) &&
                           check_.time_s.nearly_contains(step.end_s - paused_s - step.paused_s);
    // What the rest of a skipped step would have shown is not known.
    if (step.ended_by == StepResult::by_operator &&
        (is_of_steps ? is_inside : check_.cycle || !check_.step.empty())) {
        has_skipped_step_ = true;
        add_gap(step.end_s);
        return;
    }
    if (!is_of_steps || !is_inside) return;
    has_capped_step_ = has_capped_step_ || step.ended_by == scenarios::RunningStep::by_time_cap;
    if (!step.completed) return metrics_.front().add(step.end_s, {});
    // A skipped step counts only for a check that names it: there, 0 Ah is the answer.
    const bool is_named = !step.position.names.empty() && step.position.names.back() == check_.step;
    if (step.end_s == step.start_s && !(step.skipped && is_named)) return;
    const StepTotal total = check_.signal.info->step(step, accuracies_);
    if (is_missing(total.value) && check_.signal.info->step == step_resistance) {
        // Only a pulse has a resistance, so other steps leave no gap in it.
        const bool is_lost = step.was_disturbed() && !is_missing(step.current_change_a);
        if (!is_named && !is_lost) return;
        has_disturbed_pulse_ = has_disturbed_pulse_ || is_lost;
    }
    metrics_.front().add(step.end_s, as_measured(total.value, total.accuracy));
}

void CheckScorer::archive(StateArchive& fields) {
    for (StreamingMetric& metric : metrics_) fields(metric);
    for (ResponseTimer& timer : timers_) fields(timer);
    fields(window_s_, has_capped_step_, has_skipped_step_, has_disturbed_pulse_, has_lost_estimator_);
    if (excess_) fields(*excess_);
}

void CheckScorer::cut_short(double time_s) {
    if (time_s >= check_.time_s.high) return;
    was_cut_short_ = true;
    add_gap(time_s);
}

/// A check of one moment has either seen that or not.
void CheckScorer::add_gap(double time_s) {
    if (!timers_.empty()) return;
    for (StreamingMetric& metric : metrics_) metric.add(time_s, {});
}

Uncertain CheckScorer::result_for(std::size_t entry) const {
    return check_.metric == scenarios::Metric::response_time
               ? timers_[entry].result(was_cut_short_ || has_skipped_step_ || has_lost_estimator_)
               : metrics_[entry].result();
}

/// A response that never comes fails, whichever limits the check has.
Verdict CheckScorer::verdict_on(const Uncertain& result) const {
    if (check_.metric != scenarios::Metric::response_time || result.value != unbounded)
        return judge_against(check_.bounds, result);
    return result.range.low == unbounded || result.range.low > check_.bounds.high ? Verdict::fail
                                                                                  : Verdict::inconclusive;
}

/// What a value of a time does not say by itself; mostly empty.
std::string CheckScorer::note_on(double value) const {
    if (value == 0 && check_.metric == scenarios::Metric::response_time &&
        std::ranges::any_of(timers_, &ResponseTimer::was_there_already))
        return "the signal had that value before the condition held";
    if (!std::isinf(value)) return "";
    if (check_.metric == scenarios::Metric::settling_time) return "it never settled";
    const auto silent = std::ranges::find_if_not(timers_, &ResponseTimer::has_responded);
    if (silent == timers_.end()) return "";
    if (!silent->has_values())
        return fmt::format("no response, since {} never had a value", check_.signal_name);
    return fmt::format("no response in the {} that followed",
                       format_quantity(silent->waited_s(), Dimension::time));
}

double CheckScorer::nearness_to_failing(double value) const {
    if (scenarios::judges_largest(check_.metric)) return value;
    if (!check_.has_limit()) return check_.has_below ? value : -value;
    return std::max(check_.bounds.low - value, value - check_.bounds.high);
}

CheckResult CheckScorer::result() const {
    CheckResult result{.name = check_.name,
                       .verdict = Verdict::pass,
                       .unit = std::string(check_.unit()),
                       .above = std::isfinite(check_.bounds.low) ? check_.bounds.low : missing,
                       .below = std::isfinite(check_.bounds.high) ? check_.bounds.high : missing,
                       .signal = check_.signal_name,
                       .metric = check_.metric_name,
                       .is_relative = check_.is_relative,
                       .within = check_.metric == scenarios::Metric::settling_time ? check_.within : missing,
                       .window_s = window_s_,
                       .claim = check_.claim};
    if (check_.is_skipped) {
        result.verdict = Verdict::unchecked;
        result.note = "left out on a bench: " + check_.skip_on_bench;
        return result;
    }
    Range largest{-unbounded, -unbounded};
    Range shown;
    for (std::size_t i = 0; i < metrics_.size(); ++i) {
        const Uncertain cell = result_for(i);
        result.verdict = std::max(result.verdict, verdict_on(cell));
        largest = {std::max(largest.low, cell.range.low), std::max(largest.high, cell.range.high)};
        if (is_missing(cell.value) || nearness_to_failing(cell.value) <= nearness_to_failing(result.value))
            continue;
        result.value = cell.value;
        result.time_s =
            check_.metric == scenarios::Metric::response_time ? timers_[i].time_s() : metrics_[i].time_s();
        result.cell = check_.signal.is_per_cell() ? first_cell_ + i + 1 : 0;
        shown = cell.range;
    }
    if (scenarios::judges_largest(check_.metric))
        result.verdict = judge_against(check_.bounds, {result.value, shown = largest});

    result.could_be = shown;
    result.note = note_on(result.value);
    if (!check_.has_limit()) result.verdict = Verdict::unchecked;
    if (excess_) result.note = excess_->note();
    if (excess_ && excess_->was_too_wide() && result.verdict == Verdict::pass)
        result.verdict = Verdict::unchecked;
    if (result.verdict != Verdict::inconclusive) return result;
    result.note = why_inconclusive(result.value, shown);
    return result;
}

std::string CheckScorer::why_inconclusive(double value, Range could_be) const {
    if (was_cut_short_) return "the run ended early";
    if (has_lost_estimator_) return "the estimator has failed";
    if (has_skipped_step_) return "the operator skipped a step that it looks at";
    if (!timers_.empty() && !timers_.front().has_started() && !is_missing(window_s_.low))
        return "its condition never held";
    if (check_.metric == scenarios::Metric::response_time && !is_missing(value)) {
        if (std::isinf(value)) return "the readings leave it in doubt whether its condition held";
        return fmt::format("the samples place it between {} and {}; a shorter period would narrow that",
                           format_quantity(could_be.low, Dimension::time),
                           format_quantity(could_be.high, Dimension::time));
    }
    if (has_disturbed_pulse_) return "a pulse was interrupted, and so gave no resistance";
    if (has_capped_step_)
        return R"(a step reached its time cap before its stop; with a longer "for", its totals would be measured)";
    if (std::ranges::any_of(metrics_, &StreamingMetric::has_gaps))
        return is_missing(value) ? "the signal has no values" : "some samples are missing";
    if (is_missing(value)) return "no samples in its window";
    const SignalInfo& info = *check_.signal.info;
    std::string advice = info.measured_by.empty() ? "" : fmt::format("; {}", info.measured_by);
    if (check_.is_calibrated) advice = R"(; "cellbench validate" with the same flags shows what would help)";
    if (std::isinf(could_be.high) && info.truth_accuracy != nullptr &&
        std::isinf((accuracies_.*info.truth_accuracy).share))
        return "its truth was only stated, and nothing measured it" + advice;
    return fmt::format("truth is too uncertain: it could be {} to {}{}",
                       format_quantity(could_be.low, check_.dimension, 5),
                       format_quantity(could_be.high, check_.dimension, 5), advice);
}

Scorers::Scorers(const std::vector<scenarios::Check>& checks, PackShape shape) {
    for (const scenarios::Check& check : checks) {
        scorers_.emplace_back(check, shape, accuracies);
        if (!check.yardstick) continue;
        yardstick_checks_.emplace_back(check).signal.estimator = *check.yardstick;
        scorers_.emplace_back(yardstick_checks_.back(), shape, accuracies);
    }
}

Scorers::Scorers(const scenarios::Scenario& scenario) : Scorers(scenario.checks, scenario.pack.shape) {
    auto scorer = scorers_.begin();
    for (const scenarios::Check& check : scenario.checks) {
        const std::span own(scorer, check.yardstick ? 2 : 1);
        scorer += std::ssize(own);
        if (check.signal.source != SignalSource::estimator) continue;
        const scenarios::EstimatorSpec& device = scenario.estimators[check.signal.estimator];
        // The yardstick answers with each cell's own SOC, whatever the device claims.
        if (device.claims.are_stated) own.front().go_by(device.claims);
        const bool widens = check.allowance == scenarios::AllowanceUse::always || device.claims.are_stated ||
                            has_flat_curve(*scenario.pack.cell);
        if (check.allowance == scenarios::AllowanceUse::never ||
            (!widens && check.metric != scenarios::Metric::max_jump))
            continue;
        const Allowance& allowance =
            allowances_.try_emplace(check.signal.estimator, scenario, device).first->second;
        for (CheckScorer& each : own) each.allow_for(allowance, widens);
    }
}

void Scorers::recall(const Snapshot& snapshot) {
    for (auto& [estimator, allowance] : allowances_) allowance.add(snapshot);
}

void Scorers::add(const Snapshot& snapshot, Estimates estimates, std::span<const DeviceOutputs> outputs) {
    time_s_ = snapshot.sample.time_s;
    scenario_time_s_ = snapshot.scenario_time_s();
    recall(snapshot);
    for (CheckScorer& scorer : scorers_) scorer.add(snapshot, estimates, outputs);
}

void Scorers::add(const StepResult& step) {
    for (CheckScorer& scorer : scorers_) scorer.add(step, paused_s_);
    paused_s_ += step.paused_s;
    last_step_ = step.position.number;
}

void Scorers::archive(StateArchive& fields) {
    fields(time_s_, last_step_, paused_s_, scenario_time_s_);
    for (CheckScorer& scorer : scorers_) fields(scorer);
}

std::vector<CheckResult> Scorers::results(bool ended_early) {
    std::vector<CheckResult> results;
    for (CheckScorer& scorer : scorers_) {
        if (ended_early) scorer.cut_short(scenario_time_s_);
        if (scorer.is_of_yardstick())
            results.back().yardstick = scorer.result().value;
        else
            results.push_back(scorer.result());
    }
    return results;
}

}  // namespace cellbench::bench
