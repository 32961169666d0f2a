#include "bench/diagnosis/diagnostician.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "bench/diagnosis/classifier.hpp"
#include "bench/diagnosis/phrases.hpp"
#include "core/text/text.hpp"

namespace cellbench::bench {

Diagnostician::Diagnostician(const scenarios::Scenario& scenario, ResultsSoFar results_so_far)
    : scenario_(scenario), results_so_far_(std::move(results_so_far)), history_(scenario) {}

std::vector<double> Diagnostician::moments_s() const {
    std::vector<double> moments_s;
    for (const CheckResult& result : results_so_far_()) {
        if (!is_missing(result.time_s)) moments_s.push_back(result.time_s);
    }
    return moments_s;
}

void Diagnostician::add(const Snapshot& snapshot, const Sample& seen, Estimates estimates) {
    if (history_.is_full()) history_.thin(moments_s());
    history_.add(snapshot, seen, estimates);
}

void Diagnostician::add(const StepResult& step) {
    if (step.end_s <= step.start_s) return;
    if (steps_.size() >= most_steps_) {
        std::vector<double> kept_s = moments_s();
        for (const Conditions& each : history_.conditions()) kept_s.push_back(each.time_s);
        std::ranges::sort(kept_s);
        std::erase_if(steps_, [&](const StepSpan& each) {
            const auto next_s = std::ranges::upper_bound(kept_s, each.time_s.low);
            return next_s == kept_s.end() || *next_s > each.time_s.high;
        });
        most_steps_ = std::max(most_steps_, 2 * steps_.size());
    }
    steps_.push_back({step.position.number, {step.start_s, step.end_s}, step.text});
}

/// A sample belongs to the step that led up to it.
const Diagnostician::StepSpan* Diagnostician::step_at(double time_s) const {
    const auto step = std::ranges::find_if(
        steps_, [&](const StepSpan& each) { return each.time_s.nearly_contains(time_s); });
    return step == steps_.end() ? nullptr : &*step;
}

/// As in "in step 3, Rest for 2 h, at 1 h 29 min".
std::string Diagnostician::place_at(double time_s) const {
    const StepSpan* step = step_at(time_s);
    return (step ? fmt::format("in step {}, {}, ", step->number, step->text) : "") + "at " +
           duration_phrase(time_s);
}

Diagnosis Diagnostician::diagnose(const scenarios::Check& check, const CheckResult& result) const {
    Diagnosis diagnosis{.purpose = scenario_.description, .time_s = result.time_s};
    const auto place_sentence = [&](double time_s) {
        std::string place = place_at(time_s);
        place[0] = place[0] == 'i' ? 'I' : 'A';
        return place + ".";
    };
    if (step_at(result.time_s) != nullptr) diagnosis.text = place_sentence(result.time_s);

    std::optional<ErrorTrace> trace;
    if (is_on_estimated_soc(check) && result.cell > 0)
        trace.emplace(scenario_, history_, check.signal.estimator, result.cell - 1);
    // A run that was resumed may have had its worst moment before this history begins.
    if (trace && trace->size() > 0 && !(result.time_s < (*trace)[0].time_s)) {
        const std::size_t worst = worst_point(*trace, check, result);
        const TracePoint& point = (*trace)[worst];
        const Finding finding = classify(*trace, check, result, worst);
        std::string text = fmt::format("{}: {}.", finding.cause, finding.evidence);
        if (finding.at) text += " " + place_sentence((*trace)[*finding.at].time_s);
        if (finding.at != worst) {
            text += fmt::format(" At its worst it showed {} for a true {}, {}.", soc_phrase(point.estimate),
                                soc_phrase(point.truth), place_at(point.time_s));
        }
        diagnosis = {scenario_.description, finding.pattern, finding.cause,  text,       finding.size,
                     finding.clarity,       point.time_s,    point.estimate, point.truth};
    }
    if (const StepSpan* step = step_at(diagnosis.time_s)) {
        diagnosis.step = step->number;
        diagnosis.step_text = step->text;
    }
    return diagnosis;
}

void Diagnostician::diagnose(std::span<CheckResult> results) const {
    std::string first_cause;
    for (std::size_t i = 0; i < results.size(); ++i) {
        if (results[i].verdict != Verdict::fail) continue;
        const scenarios::Check& check = scenario_.checks[i];
        if (!results[i].diagnosis) results[i].diagnosis = diagnose(check, results[i]);
        const std::string& stated =
            results[i].value < check.bounds.low ? check.cause_if_low : check.cause_if_high;
        if (stated.empty()) continue;
        // What fails after the first failure may only follow from it.
        Diagnosis& diagnosis = *results[i].diagnosis;
        diagnosis.clarity = first_cause.empty() ? 1 : 0;
        if (first_cause.empty()) diagnosis.text = trim(fmt::format("{}. {}", stated, diagnosis.text));
        if (first_cause.empty()) first_cause = stated;
        diagnosis.pattern = "stated";
        diagnosis.cause = first_cause;
    }
}

}  // namespace cellbench::bench
