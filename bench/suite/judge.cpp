#include "bench/suite/judge.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include <fmt/core.h>

#include "bench/scoring/metrics.hpp"
#include "core/text/text.hpp"

namespace cellbench::bench {
namespace {

/// Every statistic here is monotonic in each value, so applying it to the values' bounds gives its own
/// bounds.
double statistic(const db::AggregateRule& rule, std::vector<double> values, bool is_highest_worst) {
    const auto count = static_cast<double>(values.size());
    std::ranges::sort(values);
    if (rule.metric == "worst") return is_highest_worst ? values.back() : values.front();
    if (rule.metric == "rms")
        return std::sqrt(std::inner_product(values.begin(), values.end(), values.begin(), 0.0) / count);
    if (rule.metric != "percentile") return std::accumulate(values.begin(), values.end(), 0.0) / count;
    return values[static_cast<std::size_t>(std::max(std::ceil(rule.percentile * count - 1e-9), 1.0)) -
                  1];  // the nearest rank
}

Uncertain term_of(const db::AggregateRule& rule, const db::StoredTrial& trial) {
    const auto check = std::ranges::find(trial.checks, rule.check, &CheckResult::name);
    if (rule.metric == "pass_rate") {
        const Verdict verdict = check == trial.checks.end() ? to_verdict(trial.run.verdict) : check->verdict;
        if (verdict <= Verdict::pass) return {1, {1, 1}};
        return {0, {0, verdict == Verdict::fail ? 0.0 : 1.0}};
    }
    if (check == trial.checks.end()) return {missing, {rule.metric == "rms" ? 0 : -unbounded, unbounded}};
    const auto [low, high] = check->could_be;
    return {check->value, rule.metric == "rms" ? Range{std::max({low, -high, 0.0}), std::max(-low, high)}
                                               : check->could_be};
}

db::SuiteCheck judge_aggregate(const db::SuiteCase& owner, const db::AggregateRule& rule,
                               std::span<const db::StoredTrial> trials) {
    std::vector<Uncertain> terms;
    for (const db::StoredTrial& trial : trials) terms.push_back(term_of(rule, trial));
    terms.resize(static_cast<std::size_t>(owner.trials), term_of(rule, {.run = {.verdict = "aborted"}}));
    std::vector<double> values;
    std::vector<double> lows;
    std::vector<double> highs;
    for (const Uncertain& term : terms) {
        if (!is_missing(term.value)) values.push_back(term.value);
        lows.push_back(term.range.low);
        highs.push_back(term.range.high);
    }
    db::SuiteCheck result{{.name = rule.name, .verdict = Verdict::pass, .unit = rule.unit}, owner.name};
    if (std::isfinite(rule.bounds.low)) result.above = rule.bounds.low;
    if (std::isfinite(rule.bounds.high)) result.below = rule.bounds.high;
    for (const bool is_highest_worst : {true, false}) {
        if (is_missing(is_highest_worst ? result.below : result.above)) continue;
        const Uncertain found{
            values.empty() ? missing : statistic(rule, values, is_highest_worst),
            {statistic(rule, lows, is_highest_worst), statistic(rule, highs, is_highest_worst)}};
        const Verdict verdict = judge_against(rule.bounds, found);
        if (is_missing(result.value) || verdict > result.verdict) result.value = found.value;
        result.verdict = std::max(result.verdict, verdict);
    }
    if (result.verdict == Verdict::inconclusive) result.note = "some trials are missing, or too uncertain";
    return result;
}

std::int64_t count_missing_trials(const db::StoredSuite& suite) {
    std::int64_t total = 0;
    for (const db::SuiteCase& each : suite.cases) total += each.trials;
    std::int64_t expected = 0;
    for (const std::int64_t shard : suite.shards_held)
        expected += (total + suite.shards - shard) / suite.shards;
    return expected -
           std::ranges::count_if(suite.trials, &db::RunSummary::has_finished, &db::StoredTrial::run);
}

Verdict counted_verdict(const db::StoredSuite& suite, const db::SuiteCheck& check) {
    return is_known_failure(suite, check) ? Verdict::pass : check.verdict;
}

std::string describe_missing_shards(const db::StoredSuite& suite) {
    std::string numbers;
    for (std::int64_t shard = 1; shard <= suite.shards && numbers.size() < 200; ++shard) {
        if (!std::ranges::binary_search(suite.shards_held, shard))
            numbers += fmt::format("{}{}/{}", numbers.empty() ? "" : ", ", shard, suite.shards);
    }
    return suite.shards - std::ssize(suite.shards_held) == 1 ? "shard " + numbers + " is missing"
                                                             : "shards " + numbers + " are missing";
}

std::string describe_worst_cases(const db::StoredSuite& suite, Verdict verdict) {
    std::vector<std::string> names;
    for (const db::SuiteCase& each : suite.cases) {
        if (verdict_of(suite, each) == verdict) names.push_back(quote(each.name));
    }
    if (names.empty()) return std::ranges::find(suite.checks, verdict, &db::SuiteCheck::verdict)->note;
    const char* what = verdict == Verdict::fail    ? "failed"
                       : verdict == Verdict::error ? "could not be run to the end"
                                                   : "could not be decided";
    return fmt::format("{}{} {}", names.front(),
                       names.size() > 1 ? fmt::format(" and {} more", names.size() - 1) : "", what);
}

/// Keeps the regressions that shards found, until the whole suite is compared with a baseline.
void keep_regressions(std::span<const db::SuiteCheck> earlier, db::StoredSuite& suite) {
    for (const db::SuiteCheck& check : earlier) {
        const auto is_same = [&](const db::SuiteCheck& kept) {
            return kept.name == check.name && kept.case_name == check.case_name;
        };
        if (check.is_against_baseline && check.verdict == Verdict::fail &&
            std::ranges::none_of(suite.checks, is_same))
            suite.checks.push_back(check);
    }
}

}  // namespace

bool is_known_failure(const db::SuiteCase& owner, const CheckResult& check) {
    return check.verdict == Verdict::fail && owner.known_failure && owner.known_failure->covers(check.name);
}

bool is_known_failure(const db::StoredSuite& suite, const db::SuiteCheck& check) {
    const auto owner = std::ranges::find(suite.cases, check.case_name, &db::SuiteCase::name);
    return owner != suite.cases.end() && !check.is_against_baseline && is_known_failure(*owner, check);
}

bool is_tolerated(const db::SuiteCase& owner, const db::StoredTrial& trial) {
    const auto has_rate_for = [&](std::string_view check) {
        return std::ranges::any_of(owner.rules, [&](const db::AggregateRule& rule) {
            return rule.metric == "pass_rate" && rule.check == check;
        });
    };
    const auto is_covered = [&](const CheckResult& check) {
        return check.verdict <= Verdict::pass || has_rate_for(check.name) || is_known_failure(owner, check);
    };
    if (trial.run.verdict != "fail" || trial.has_failed_estimator) return false;
    return has_rate_for("") || std::ranges::all_of(trial.checks, is_covered);
}

std::span<const db::StoredTrial> trials_of(const db::StoredSuite& suite, const db::SuiteCase& owner) {
    const auto belongs_to_case = [&](const db::StoredTrial& trial) {
        return trial.run.case_name == owner.name;
    };
    const auto first = std::ranges::find_if(suite.trials, belongs_to_case);
    return {first, std::find_if_not(first, suite.trials.end(), belongs_to_case)};
}

std::vector<CheckResult> worst_of_each_check(std::span<const db::StoredTrial> trials) {
    const auto badness = [](const CheckResult& check) {
        return std::pair(check.verdict, std::fmax(check.value - check.below, check.above - check.value));
    };
    std::vector<CheckResult> worst;
    for (const db::StoredTrial& trial : trials) {
        for (const CheckResult& check : trial.checks) {
            const auto known = std::ranges::find(worst, check.name, &CheckResult::name);
            if (known == worst.end())
                worst.push_back(check);
            else if (badness(check) > badness(*known))
                *known = check;
        }
    }
    return worst;
}

Verdict verdict_of(const db::StoredSuite& suite, const db::SuiteCase& owner) {
    Verdict verdict = Verdict::unchecked;
    for (const db::StoredTrial& trial : trials_of(suite, owner)) {
        if (trial.run.has_finished())
            verdict =
                std::max(verdict, is_tolerated(owner, trial) ? Verdict::pass : to_verdict(trial.run.verdict));
    }
    for (const db::SuiteCheck& check : suite.checks) {
        if (check.case_name == owner.name) verdict = std::max(verdict, counted_verdict(suite, check));
    }
    return verdict;
}

db::SuiteFooter judge_suite(db::StoredSuite suite, const Ending& ending,
                            const std::optional<Baseline>& baseline, bool requires_all_shards) {
    const std::vector<db::SuiteCheck> earlier =
        std::exchange(static_cast<db::SuiteFooter&>(suite), {}).checks;
    for (const db::SuiteCase& each :
         suite.has_all_shards() ? std::span(suite.cases) : std::span<db::SuiteCase>()) {
        for (const db::AggregateRule& rule : each.rules)
            suite.checks.push_back(judge_aggregate(each, rule, trials_of(suite, each)));
    }
    if (baseline) compare_with(*baseline, suite);
    if (!baseline && requires_all_shards) keep_regressions(earlier, suite);

    Verdict verdict = Verdict::unchecked;
    for (const db::SuiteCase& each : suite.cases) verdict = std::max(verdict, verdict_of(suite, each));
    for (const db::SuiteCheck& check : suite.checks)
        verdict = std::max(verdict, counted_verdict(suite, check));
    if (verdict > Verdict::pass) suite.reason = describe_worst_cases(suite, verdict);

    const std::int64_t missing_trials = count_missing_trials(suite);
    const bool lacks_shards = requires_all_shards && !suite.has_all_shards();
    if (ending.verdict >= Verdict::error || missing_trials > 0 || lacks_shards) {
        verdict = std::max(ending.verdict, Verdict::error);
        suite.reason = lacks_shards ? describe_missing_shards(suite) : ending.reason;
        if (missing_trials > 0)
            suite.reason += fmt::format("{}{} of its trials did not run", suite.reason.empty() ? "" : "; ",
                                        missing_trials);
    }
    suite.verdict = to_string(verdict);
    return std::move(static_cast<db::SuiteFooter&>(suite));
}

}  // namespace cellbench::bench
