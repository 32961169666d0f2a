#include <map>

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "bench/cli/outputs.hpp"
#include "bench/cli/run_output.hpp"
#include "bench/report/causes.hpp"
#include "bench/report/claim_table.hpp"
#include "bench/report/wording.hpp"
#include "bench/suite/judge.hpp"
#include "bench/suite/plan.hpp"
#include "core/text/text.hpp"

namespace cellbench::cli {
namespace {

/// What went wrong in a suite, with each cause told once.
class FailureList {
public:
    FailureList(const db::Database& database, const db::StoredSuite& suite) : suite_(suite) {
        if (to_verdict(suite.verdict) > Verdict::pass) history_ = db::load_history(database, suite, 100);
    }

    std::string text() const {
        std::string text;
        std::string last_heading;
        for (const bench::Cause& cause : bench::group_by_cause(suite_, true)) {
            const std::string heading = heading_of(cause);
            const bool is_new = !cause.heading.empty() || heading != last_heading;
            text += "\n" + (is_new ? heading + "\n" : "") + example_text(cause.cases.front()) +
                    others_text(cause);
            last_heading = heading;
        }
        std::string others;
        for (const db::SuiteCase& each : suite_.cases)
            others += troubles_text(each) + across_trials_text(each);
        return text + (text.empty() || others.empty() ? "" : "\nOther failures\n") + others;
    }

private:
    std::string sentence(const db::SuiteCase& owner, const CheckResult& check, bool has_many_cells) const {
        const std::string since = bench::since_text(history_, owner.name, check.name);
        return printable(bench::check_sentence(check, has_many_cells)) +
               (since.empty() ? "" : " (" + since + ")");
    }

    /// `count` trials of its case went the same way.
    static std::string trial_name(const db::SuiteCase& owner, const db::StoredTrial& trial,
                                  std::size_t count) {
        const std::string which = count > 1 ? fmt::format(", in {} of {} trials, such as trial {}", count,
                                                          owner.trials, trial.run.trial)
                                            : fmt::format(", trial {}", trial.run.trial);
        return fmt::format("{}{} (run {}){}", printable(owner.name), owner.trials > 1 ? which : "",
                           trial.run.run_id,
                           bench::is_tolerated(owner, trial) ? ", which the pass rate judges" : "");
    }

    static std::string heading_of(const bench::Cause& cause) {
        const std::optional<Diagnosis>& diagnosis = cause.cases.front().clearest.check->diagnosis;
        if (cause.heading.empty())
            return diagnosis && !diagnosis->cause.empty() ? diagnosis->cause : "Failed checks";
        return cause.heading +
               (cause.cases.size() > 1 ? fmt::format(", in {} cases", cause.cases.size()) : "");
    }

    std::string example_text(const bench::CaseFailures& failures) const {
        const auto& [owner, trial, example] = failures.clearest;
        const bool has_many_cells = trial->run.shape.cells() > 1;
        std::string text = fmt::format(
            "  {} {}\n{}    {}\n{}", coloured("fail", "fail"),
            trial_name(*owner, *trial, failures.trials.size()), paragraph(bench::purpose_text(*example), 4),
            sentence(*owner, *example, has_many_cells), paragraph(bench::diagnosis_text(*example), 6));
        for (const CheckResult* check : failures.checks) {
            if (check->name != example->name)
                text += "    " + sentence(*owner, *check, has_many_cells) + "\n";
        }
        return text + "    " + printable(trial->run.command) + "\n";
    }

    std::string others_text(const bench::Cause& cause) const {
        std::string text;
        for (const bench::CaseFailures& each : std::span(cause.cases).subspan(1)) {
            const auto& [owner, trial, check] = each.clearest;
            const bool is_new = bench::since_text(history_, owner->name, check->name).starts_with("new");
            text += fmt::format(
                "  also {}, {}: {} (run {}{}{}{})\n", printable(owner->name), printable(check->name),
                bench::check_value_text(*check), trial->run.run_id,
                owner->trials > 1 ? fmt::format("; {} of {} trials", each.trials.size(), owner->trials) : "",
                is_new ? "; new" : "",
                bench::is_tolerated(*owner, *trial) ? "; the pass rate judges it" : "");
        }
        return text;
    }

    /// Trials whose reasons differ only in their numbers are told as one.
    std::string troubles_text(const db::SuiteCase& owner) const {
        std::map<std::string, std::vector<const db::StoredTrial*>> alike;
        for (const db::StoredTrial& trial : bench::trials_of(suite_, owner)) {
            std::string key = trial.run.verdict + trial.run.reason;
            std::erase_if(key, [](char c) { return is_digit(c) || c == '.'; });
            if (bench::has_other_trouble(trial)) alike[key].push_back(&trial);
        }
        std::string text;
        for (const auto& [key, trials] : alike) {
            const db::StoredTrial& trial = *trials.front();
            const db::RunSummary& run = trial.run;
            const bool is_undecided = to_verdict(run.verdict) == Verdict::inconclusive;
            text += fmt::format("\n  {} {}\n", coloured(run.verdict, run.verdict),
                                trial_name(owner, trial, trials.size()));
            if (!is_undecided) text += "    " + printable(run.reason) + "\n";
            for (const CheckResult& check : trial.checks) {
                if (is_undecided && check.verdict == Verdict::inconclusive)
                    text += "    " + sentence(owner, check, run.shape.cells() > 1) + "\n";
            }
            text += "    " + printable(run.command) + "\n";
        }
        return text;
    }

    std::string across_trials_text(const db::SuiteCase& owner) const {
        std::string lines;
        for (const db::SuiteCheck& check : suite_.checks) {
            if (check.case_name == owner.name && check.verdict == Verdict::fail &&
                !bench::is_known_failure(suite_, check))
                lines += "    " + sentence(owner, check, false) + "\n";
        }
        const auto trials = bench::trials_of(suite_, owner);
        if (lines.empty() || trials.empty()) return "";
        return fmt::format("\n  {} {}\n{}    {}\n", coloured("fail", "fail"), printable(owner.name), lines,
                           printable(trials.front().run.command));
    }

    const db::StoredSuite& suite_;
    std::vector<db::HistoryPoint> history_;
};

std::string not_tested_text(const db::StoredSuite& suite) {
    std::string text;
    for (const bench::NotTested& each : bench::list_not_tested(suite)) {
        text += fmt::format("  {}{}: {}\n", printable(each.case_name),
                            each.check.empty() ? "" : ", " + quote(each.check), printable(each.reason));
    }
    return text.empty() ? "" : "\nNot tested\n" + text;
}

std::string known_failures_text(const db::StoredSuite& suite) {
    std::string failing;
    std::string passing;
    for (const bench::MarkedCase& each : bench::list_known_failures(suite))
        (each.has_passed ? passing : failing) +=
            fmt::format("  {}: {}\n", printable(each.owner->name), printable(each.text()));
    return (failing.empty() ? "" : "\nKnown failures\n" + failing) +
           (passing.empty() ? "" : "\nNo longer failing\n" + passing);
}

Json known_failures_json(const db::StoredSuite& suite) {
    Json list = Json::array();
    for (const bench::MarkedCase& each : bench::list_known_failures(suite))
        list.push_back({{"case", each.owner->name},
                        {"reason", each.owner->known_failure->reason},
                        {"passes", each.has_passed}});
    return list;
}

Json not_tested_json(const db::StoredSuite& suite) {
    Json list = Json::array();
    for (const bench::NotTested& each : bench::list_not_tested(suite)) {
        list.push_back({{"case", each.case_name},
                        {"check", each.check.empty() ? Json() : Json(each.check)},
                        {"reason", each.reason}});
    }
    return list;
}

Json causes_json(const db::StoredSuite& suite) {
    Json list = Json::array();
    for (const bench::Cause& cause : bench::group_by_cause(suite, true)) {
        const bench::FailedCheck& example = cause.cases.front().clearest;
        Json cases = Json::array();
        for (const bench::CaseFailures& each : cause.cases) cases.push_back(each.clearest.owner->name);
        list.push_back({{"cause", cause.heading.empty() ? Json() : Json(cause.heading)},
                        {"cases", cases},
                        {"run", example.trial->run.run_id},
                        {"check", check_json(*example.check)},
                        {"command", example.trial->run.command}});
    }
    return list;
}

std::string claims_text(const db::StoredSuite& suite) {
    TextTable table({"claimed against measured", "claimed", "measured", "limit", "verdict", ""});
    for (const bench::ClaimRow& row : bench::claimed_against_measured(suite)) {
        const CheckResult& check = row.worst;
        table.add({check.name, bench::value_text(check.claim, check.unit), row.measured_text(),
                   bench::limit_text(check), std::string(to_string(check.verdict)),
                   check.verdict > Verdict::pass ? row.worst_case : ""});
    }
    return table.is_empty() ? "" : "\n" + table.text();
}

Json claims_json(const db::StoredSuite& suite) {
    Json list = Json::array();
    for (const bench::ClaimRow& row : bench::claimed_against_measured(suite)) {
        list.push_back({{"name", row.worst.name},
                        {"unit", row.worst.unit},
                        {"claim", row.worst.claim},
                        {"least", row.measured.low},
                        {"most", row.measured.high},
                        {"count", row.count},
                        {"verdict", to_string(row.worst.verdict)}});
    }
    return list;
}

/// Cases that differ only in their series position share a row for as long as they pass.
std::string cases_text(const db::StoredSuite& suite) {
    struct Row {
        std::string stem;
        std::string name;
        std::int64_t passed;
        std::int64_t trials;
        std::string verdict;
    };
    std::vector<Row> rows;
    for (const db::SuiteCase& each : suite.cases) {
        const auto trials = bench::trials_of(suite, each);
        if (trials.empty() && !suite.has_all_shards()) continue;
        const auto passed = std::ranges::count_if(trials, [](const db::StoredTrial& trial) {
            return to_verdict(trial.run.verdict) <= Verdict::pass;
        });
        const std::size_t position = each.name.rfind(bench::position_label);
        Row row{each.name.substr(0, position), each.name, passed,
                suite.has_all_shards() ? each.trials : std::ssize(trials),
                trials.empty() ? "not run" : std::string(to_string(bench::verdict_of(suite, each)))};
        if (each.known_failure && row.verdict == "pass" && row.passed < row.trials)
            row.verdict = "known failure";
        const bool joins = position != std::string::npos && suite.has_all_shards() && !rows.empty() &&
                           rows.back().stem == row.stem && rows.back().verdict == "pass" &&
                           row.verdict == "pass";
        if (!joins) {
            rows.push_back(std::move(row));
            continue;
        }
        Row& last = rows.back();
        last.name = last.name.substr(0, last.name.find_first_not_of(
                                            "0123456789", position + bench::position_label.size())) +
                    " to " + row.name.substr(position + bench::position_label.size());
        last.passed += row.passed;
        last.trials += row.trials;
    }
    TextTable table({"case", "passed", "verdict"});
    for (const Row& row : rows)
        table.add({row.name, fmt::format("{} of {}", row.passed, row.trials), row.verdict});
    return table.text();
}

/// The errors of each case's worst trial, beside the yardstick's in the same trial.
std::string yardsticks_text(const db::StoredSuite& suite) {
    TextTable table({"beside the yardstick", "", "dut", "yardstick", "limit"});
    for (const db::SuiteCase& each : suite.cases) {
        for (const CheckResult& check : bench::worst_of_each_check(bench::trials_of(suite, each))) {
            if (is_missing(check.yardstick) || !check.metric.ends_with("_error")) continue;
            table.add({each.name, check.name, bench::check_value_text(check),
                       bench::value_text(check.yardstick, check.unit), bench::limit_text(check)});
        }
    }
    return table.is_empty() ? "" : "\n" + table.text();
}

}  // namespace

std::string skipped_text(std::span<const db::SkippedCase> cases) {
    std::string text = cases.empty() ? "" : "\n";
    for (const db::SkippedCase& each : cases)
        text += fmt::format("  skipped {}: {}\n", printable(each.name), printable(each.reason));
    return text;
}

Json skipped_json(std::span<const db::SkippedCase> cases) {
    Json list = Json::array();
    for (const db::SkippedCase& each : cases) list.push_back({{"case", each.name}, {"reason", each.reason}});
    return list;
}

std::string suite_text(const db::Database& database, const db::StoredSuite& suite) {
    const std::string shard = suite.shards_held.size() == 1 && suite.shards > 1
                                  ? fmt::format(", shard {}/{}", suite.shards_held[0], suite.shards)
                                  : "";

    std::string text =
        fmt::format("Suite {}: {}{}, {} trial{}\n\n{}", suite.suite_id, printable(suite.name), shard,
                    suite.trials.size(), suite.trials.size() == 1 ? "" : "s", cases_text(suite));
    text += yardsticks_text(suite) + claims_text(suite);

    TextTable checks({"across trials", "", "value", "limit", "verdict", ""});
    for (const db::SuiteCheck& check : suite.checks) {
        if (check.is_against_baseline && check.verdict == Verdict::fail)
            continue;  // listed with the failures
        checks.add({check.case_name, check.name, bench::check_value_text(check), bench::limit_text(check),
                    std::string(to_string(check.verdict)), check.verdict == Verdict::fail ? "" : check.note});
    }
    if (!checks.is_empty()) text += "\n" + checks.text();
    if (!suite.new_checks.empty() || !suite.missing_checks.empty()) text += "\n";
    for (const std::string& name : suite.new_checks) text += "  new check: " + printable(name) + "\n";
    for (const std::string& name : suite.missing_checks) text += "  missing check: " + printable(name) + "\n";

    text += not_tested_text(suite) + known_failures_text(suite) + FailureList(database, suite).text();
    return text + verdict_line(suite.verdict, suite.reason);
}

Json suite_json(const db::Database& database, const db::StoredSuite& suite) {
    Json runs = Json::array();
    for (const db::StoredTrial& trial : suite.trials)
        runs.push_back(run_json(database, trial.run, trial.checks));
    Json checks = Json::array();
    for (const db::SuiteCheck& check : suite.checks) {
        checks.emplace_back(check_json(check))
            .update({{"case", check.case_name.empty() ? Json() : Json(check.case_name)},
                     {"baseline", check.is_against_baseline}});
    }

    return {{"suite", suite.suite_id},
            {"name", suite.name},
            {"verdict", suite.verdict},
            {"reason", suite.reason.empty() ? Json() : Json(suite.reason)},
            {"runs", runs},
            {"skipped", skipped_json(suite.skipped)},
            {"not_tested", not_tested_json(suite)},
            {"known_failures", known_failures_json(suite)},
            {"causes", causes_json(suite)},
            {"claims", claims_json(suite)},
            {"checks", checks},
            {"new_checks", suite.new_checks},
            {"missing_checks", suite.missing_checks}};
}

}  // namespace cellbench::cli
