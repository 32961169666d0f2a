#include "bench/suite/baseline.hpp"

#include <map>

#include <fmt/core.h>

#include "bench/report/wording.hpp"
#include "db/schema.hpp"

namespace cellbench {
namespace {

using CheckKey = std::pair<std::string, std::string>;  // case and check
using Outcomes =
    std::map<CheckKey, std::map<std::int64_t, CheckResult>>;  // by seed; -1 for one across trials

Outcomes outcomes_of(std::span<const StoredTrial> trials, std::span<const SuiteCheck> across) {
    Outcomes outcomes;
    for (const auto& [run, checks, has_failed_estimator] : trials) {
        for (const CheckResult& check : checks)
            outcomes[{run.case_name.empty() ? run.scenario : run.case_name, check.name}][run.seed] = check;
    }
    for (const SuiteCheck& check : across) {
        if (!check.is_against_baseline) outcomes[{check.case_name, check.name}][-1] = check;
    }
    return outcomes;
}

using BySeed = std::map<std::int64_t, CheckResult>;

struct Mean {
    double value = missing;
    double variance = missing;  // of the mean itself
};

Mean mean_of(const BySeed& results, const BySeed* shared_with) {
    double sum = 0;
    double squares = 0;
    double count = 0;
    for (const auto& [seed, result] : results) {
        const bool is_shared =
            !shared_with || (shared_with->contains(seed) && !is_missing(shared_with->at(seed).value));
        if (is_missing(result.value) || !is_shared) continue;
        sum += result.value;
        squares += result.value * result.value;
        ++count;
    }
    return {sum / count,
            count < 3 ? missing : std::max(squares - sum * sum / count, 0.0) / (count - 1) / count};
}

struct Comparison {
    double before;
    double now;
    double chance;  // by how much they may differ with nothing changed; missing if that cannot be told
};

/// Over the seeds that both have. With none in common, luck could explain three standard errors.
Comparison compare_means(const BySeed& before, const BySeed& now) {
    if (const Mean shared = mean_of(now, &before); !is_missing(shared.value))
        return {mean_of(before, &now).value, shared.value, 0};
    const Mean old_mean = mean_of(before, nullptr);
    const Mean new_mean = mean_of(now, nullptr);
    return {old_mean.value, new_mean.value, 3 * std::sqrt(old_mean.variance + new_mean.variance)};
}

/// Worse is toward the limit, or with two limits away from their middle. The tolerance is a share of the
/// old value, or of the room that it had if that is less: 5 % of a cell's voltage would hide anything. It
/// is at least that share of a fiftieth of the limit, since nobody minds a tiny error doubling.
Range allowed_after(double before, const CheckResult& check, double tolerance) {
    const double nearest_limit = std::fmin(std::abs(check.below - before), std::abs(before - check.above));
    const double scale = std::fmax(std::abs(check.below), std::abs(check.above));
    const double margin =
        tolerance * std::max(std::min(std::abs(before), nearest_limit), 0.02 * scale) + 1e-12;
    if (is_missing(check.above)) return {.high = before + margin};
    if (is_missing(check.below)) return {.low = before - margin};
    const double middle = (check.above + check.below) / 2;
    return Range{middle, middle}.widened(std::abs(before - middle) + margin);
}

}  // namespace

Baseline load_baseline(const std::filesystem::path& database, const std::string& suite_name) {
    const Database opened = open_database(database, Database::Access::read);
    Statement best = opened.prepare(
        "SELECT suite_id FROM suites s WHERE verdict NOT IN ('running', 'aborted') ORDER BY name = ? DESC, "
        "shards = (SELECT count(*) FROM suite_shards h WHERE h.suite_id = s.suite_id) DESC, verdict = 'pass' "
        "DESC, "
        "started_at DESC, suite_id DESC");
    if (best.with(suite_name).step()) {
        StoredSuite suite = load_suite(opened, best.integer(0));
        return {fmt::format("suite {} of {}", suite.suite_id, database.string()), std::move(suite.trials),
                std::move(suite.checks)};
    }
    Baseline baseline{"the runs of " + database.string(), load_trials(opened, std::nullopt)};
    if (baseline.trials.empty())
        throw InputError({database.string()}, "it holds nothing that could be a baseline");
    return baseline;
}

void compare_with(const Baseline& baseline, StoredSuite& suite) {
    const Outcomes before = outcomes_of(baseline.trials, baseline.checks);
    const Outcomes now = outcomes_of(suite.trials, suite.checks);
    const auto seed_of = [](const StoredTrial& trial) { return trial.run.seed; };
    const bool has_same_seeds = !suite.trials.empty() && !baseline.trials.empty() &&
                                seed_of(suite.trials.front()) == seed_of(baseline.trials.front());
    int compared = 0;
    int worse = 0;
    for (const auto& [key, results] : now) {
        const CheckResult& check = results.begin()->second;
        const auto old = before.find(key);
        if (old == before.end() || old->second.begin()->second.unit != check.unit) {
            suite.new_checks.push_back(key.first + ": " + key.second);
            continue;
        }
        const auto [old_value, value, chance] = compare_means(old->second, results);
        const bool is_other_luck = results.contains(-1) && !has_same_seeds;
        if (!std::isfinite(old_value) || is_missing(value) || is_missing(chance) || is_other_luck) continue;
        ++compared;
        const Range allowed = allowed_after(old_value, check, suite.tolerance).widened(chance);
        if (allowed.contains(value)) continue;
        ++worse;
        const CheckResult failure{
            .name = key.second + " against the baseline",
            .verdict = Verdict::fail,
            .value = value,
            .unit = check.unit,
            .above = std::isfinite(allowed.low) ? allowed.low : missing,
            .below = std::isfinite(allowed.high) ? allowed.high : missing,
            .note = fmt::format("it was {} in {}", value_text(old_value, check.unit), baseline.label)};
        suite.checks.push_back({failure, key.first, true});
    }
    for (const auto& [key, results] : before) {
        if (suite.is_whole() && !now.contains(key))
            suite.missing_checks.push_back(key.first + ": " + key.second);
    }
    if (worse > 0 || (compared == 0 && now.empty())) return;
    const CheckResult summary{
        .name = "no worse than the baseline",
        .verdict = compared > 0 ? Verdict::pass : Verdict::inconclusive,
        .note = fmt::format("{} checks could be compared with {}", compared, baseline.label)};
    suite.checks.push_back({summary, "", true});
}

}  // namespace cellbench
