#include "bench/report/causes.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "bench/report/wording.hpp"
#include "bench/suite/judge.hpp"

namespace cellbench::bench {
namespace {

bool has_clear_pattern(const CheckResult& check) {
    return check.diagnosis && !check.diagnosis->pattern.empty() && check.diagnosis->pattern != "unclear";
}

bool have_one_cause(const FailedCheck& a, const FailedCheck& b) {
    if (!has_clear_pattern(*a.check) || !has_clear_pattern(*b.check))
        return a.owner == b.owner && has_clear_pattern(*a.check) == has_clear_pattern(*b.check);
    const Diagnosis& first = *a.check->diagnosis;
    const Diagnosis& second = *b.check->diagnosis;
    if (first.cause != second.cause) return false;
    return (is_missing(first.size) && is_missing(second.size)) ||
           Range{0.67, 1.5}.contains(first.size / second.size);
}

double excess_over_limit(const CheckResult& check) {
    return std::fmax(check.value - check.below, check.above - check.value);
}

/// Of examples that are about as clear, the largest is the easiest to see.
std::pair<double, double> merit_as_example(const FailedCheck& failure) {
    const CheckResult& check = *failure.check;
    const double excess = excess_over_limit(check);
    return {check.diagnosis ? std::round(10 * check.diagnosis->clarity) : 0,
            check.unit == "%" && !is_missing(excess) ? excess : 0};
}

void add_failure(Cause& cause, const FailedCheck& failure) {
    auto known = std::ranges::find(cause.cases, failure.owner,
                                   [](const CaseFailures& each) { return each.clearest.owner; });
    CaseFailures& of_case =
        known == cause.cases.end() ? cause.cases.emplace_back(CaseFailures{failure}) : *known;
    if (merit_as_example(failure) > merit_as_example(of_case.clearest)) of_case.clearest = failure;
    if (of_case.trials.empty() || of_case.trials.back().trial != failure.trial)
        of_case.trials.push_back(failure);
    const auto same = std::ranges::find(of_case.checks, failure.check->name, &CheckResult::name);
    if (same == of_case.checks.end())
        of_case.checks.push_back(failure.check);
    else if (excess_over_limit(*failure.check) > excess_over_limit(**same))
        *same = failure.check;
}

/// A pass rate of zero asks for failures, which then need no explaining.
bool is_meant_to_fail(const db::SuiteCase& owner) {
    return std::ranges::any_of(owner.rules, [](const db::AggregateRule& rule) {
        return rule.metric == "pass_rate" && rule.check.empty() && rule.bounds.high == 0;
    });
}

std::vector<FailedCheck> failed_checks_of(const db::StoredSuite& suite, bool with_passed_cases) {
    std::vector<FailedCheck> failures;
    for (const db::SuiteCase& owner : suite.cases) {
        if (is_meant_to_fail(owner) || (!with_passed_cases && verdict_of(suite, owner) <= Verdict::pass))
            continue;
        for (const db::StoredTrial& trial : trials_of(suite, owner)) {
            for (const CheckResult& check : trial.checks) {
                if (check.verdict == Verdict::fail && !is_known_failure(owner, check))
                    failures.push_back({&owner, &trial, &check});
            }
        }
    }
    return failures;
}

}  // namespace

std::vector<Cause> group_by_cause(const db::StoredSuite& suite, bool with_passed_cases) {
    std::vector<Cause> causes;
    for (const FailedCheck& failure : failed_checks_of(suite, with_passed_cases)) {
        const auto known = std::ranges::find_if(causes, [&](const Cause& cause) {
            return have_one_cause(cause.cases.front().clearest, failure);
        });
        const std::string heading = has_clear_pattern(*failure.check) ? failure.check->diagnosis->cause : "";
        add_failure(known == causes.end() ? causes.emplace_back(Cause{heading}) : *known, failure);
    }
    for (Cause& cause : causes) {
        const auto clearest = std::ranges::max_element(
            cause.cases, {}, [](const CaseFailures& each) { return merit_as_example(each.clearest); });
        std::rotate(cause.cases.begin(), clearest, clearest + 1);
    }
    std::ranges::stable_sort(causes, std::greater(), [](const Cause& cause) {
        return cause.heading.empty() ? 0 : cause.cases.size();
    });
    return causes;
}

std::string why_not_tested(const CheckResult& check) {
    constexpr std::string_view mark = "not tested: ";
    return check.verdict == Verdict::unchecked && check.note.starts_with(mark)
               ? check.note.substr(mark.size())
               : "";
}

std::vector<NotTested> list_not_tested(const db::StoredSuite& suite) {
    std::vector<NotTested> list;
    list.reserve(suite.skipped.size());
    for (const db::SkippedCase& each : suite.skipped) list.push_back({each.name, "", each.reason});
    for (const db::SuiteCase& owner : suite.cases) {
        // Any other verdict is worse than unchecked, so these are the checks that no trial tested.
        for (const CheckResult& check : worst_of_each_check(trials_of(suite, owner))) {
            if (std::string reason = why_not_tested(check); !reason.empty())
                list.push_back({owner.name, check.name, std::move(reason)});
        }
    }
    return list;
}

std::string MarkedCase::text() const {
    const std::string& reason = owner->known_failure->reason;
    if (has_passed) return fmt::format("it now passes, so remove its known_failure ({})", reason);
    return worst ? fmt::format("{}. {}", check_sentence(*worst, false), reason) : reason;
}

std::vector<MarkedCase> list_known_failures(const db::StoredSuite& suite) {
    std::vector<MarkedCase> list;
    for (const db::SuiteCase& owner : suite.cases) {
        const auto trials = trials_of(suite, owner);
        if (!owner.known_failure || trials.empty()) continue;
        std::vector<CheckResult> checks = worst_of_each_check(trials);
        std::ranges::copy_if(suite.checks, std::back_inserter(checks), [&](const db::SuiteCheck& check) {
            return check.case_name == owner.name && !check.is_against_baseline;
        });
        const auto failed = std::ranges::find_if(
            checks, [&](const CheckResult& check) { return is_known_failure(owner, check); });
        const bool has_passed = failed == checks.end() && std::ssize(trials) == owner.trials &&
                                verdict_of(suite, owner) <= Verdict::pass;
        list.push_back({&owner, failed == checks.end() ? std::nullopt : std::optional(*failed), has_passed});
    }
    return list;
}

}  // namespace cellbench::bench
