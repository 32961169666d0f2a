#include "bench/report/junit.hpp"

#include <map>
#include <set>

#include <fmt/core.h>

#include "bench/report/causes.hpp"
#include "bench/report/markup.hpp"
#include "bench/report/wording.hpp"
#include "bench/suite/judge.hpp"
#include "core/text/text.hpp"

namespace cellbench::bench {
namespace {

struct JunitCounts {
    int tests = 0;
    int failures = 0;
    int errors = 0;
    int skipped = 0;
};

using CaseNames = std::set<std::string>;

CaseNames names_in_several(std::span<const db::StoredSuite> suites) {
    CaseNames seen;
    CaseNames repeated;
    for (const db::StoredSuite& suite : suites) {
        const auto see = [&](const std::string& name) {
            if (!seen.insert(name).second) repeated.insert(name);
        };
        for (const db::SuiteCase& each : suite.cases) see(each.name);
        for (const db::SkippedCase& each : suite.skipped) see(each.name);
    }
    return repeated;
}

std::string explanation_lines(const CheckResult& check) {
    std::string lines;
    for (const std::string& line : {diagnosis_text(check), purpose_text(check)})
        lines += line.empty() ? "" : "\n" + line;
    return lines;
}

/// GitLab shows only the first of the tests with one class and name, so no two have the same.
class JunitDocument {
public:
    /// `owner` is null for a run outside any suite.
    void add_run(const db::StoredTrial& trial, const std::string& name, const db::SuiteCase* owner) {
        const bool tolerated = owner != nullptr && is_tolerated(*owner, trial);
        const db::RunSummary& run = trial.run;
        const Verdict verdict = to_verdict(run.verdict);
        begin(name, run.command.empty() ? "" : "To repeat it: " + run.command);
        for (const CheckResult& check : trial.checks) {
            if (!why_not_tested(check).empty()) add_case(check.name, Verdict::inconclusive, check.note, true);
            if (check.verdict == Verdict::unchecked) continue;
            // A check that an error left inconclusive is reported as skipped, not as a second error.
            const bool is_known = owner != nullptr && is_known_failure(*owner, check);
            const bool is_skipped = tolerated || is_known ||
                                    (verdict >= Verdict::error && check.verdict == Verdict::inconclusive);
            std::string message = check_sentence(check, run.shape.cells() > 1);
            if (is_known) message += "; a known failure: " + owner->known_failure->reason;
            if (!is_known && tolerated && check.verdict > Verdict::pass)
                message += "; the pass rate judges it";
            add_case(check.name, check.verdict, message, is_skipped, explanation_lines(check));
        }
        if (verdict >= Verdict::error || trial.has_failed_estimator || counts_.tests == 0) {
            add_case("(the run)", verdict, run.reason.empty() ? run.verdict : run.reason, false);
        }
        end(run.started_at, element("properties", property("run", std::to_string(run.run_id)) +
                                                      property("seed", std::to_string(run.seed)) +
                                                      property("verdict", run.verdict)));
    }

    /// Only a case that other suites have too is named after its suite, so that the rest keep their history.
    void add_suite(const db::StoredSuite& suite, const CaseNames& shared) {
        const auto name_of = [&](const std::string& name) {
            return shared.contains(name) ? suite.name + ": " + name : name;
        };
        for (const db::SuiteCase& each : suite.cases) {
            const std::string name = name_of(each.name);
            for (const db::StoredTrial& trial : trials_of(suite, each)) {
                add_run(trial, each.trials > 1 ? fmt::format("{} #{}", name, trial.run.trial) : name, &each);
            }
        }
        for (const db::SkippedCase& skipped : suite.skipped) {
            begin(name_of(skipped.name), "");
            add_case("(the run)", Verdict::inconclusive, skipped.reason, true);
            end(suite.started_at, {});
        }
        begin(suite.name + " (suite)", "");
        for (const db::SuiteCheck& check : suite.checks) {
            const bool was_cut_short =
                to_verdict(suite.verdict) >= Verdict::error && check.verdict == Verdict::inconclusive;
            add_case((check.case_name.empty() ? "" : check.case_name + ": ") + check.name, check.verdict,
                     check_sentence(check, false), was_cut_short || is_known_failure(suite, check));
        }
        for (const MarkedCase& each : list_known_failures(suite)) {
            if (each.has_passed)
                add_case(each.owner->name + ": no longer failing", Verdict::inconclusive, each.text(), true);
        }
        if (to_verdict(suite.verdict) >= Verdict::error)
            add_case("(the suite)", to_verdict(suite.verdict), suite.reason, false);
        if (counts_.tests > 0) end(suite.started_at, {});
    }

    std::string finish() const {
        return "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n" +
               element_with_counts("testsuites", "cellbench", totals_, "", "\n" + groups_).str() + "\n";
    }

private:
    static Markup property(const char* name, const std::string& value) {
        return element("property", {{"name", name}, {"value", value}});
    }

    static Markup element_with_counts(const char* tag, const std::string& name, const JunitCounts& counts,
                                      const std::string& more_attributes, const Markup& content) {
        const std::string opening =
            fmt::format(R"(<{} name="{}" tests="{}" failures="{}" errors="{}"{}>)", tag, Markup(name).str(),
                        counts.tests, counts.failures, counts.errors, more_attributes);
        return Markup::trusted(opening) + content + Markup::trusted(fmt::format("</{}>", tag));
    }

    void begin(std::string name, std::string repeat_hint) {
        name_ = std::move(name);
        repeat_hint_ = std::move(repeat_hint);
        counts_ = {};
        cases_ = {};
    }

    void add_case(const std::string& name, Verdict verdict, const std::string& message, bool is_skipped,
                  const std::string& explanation = "") {
        Markup outcome = element("system-out", message);
        ++counts_.tests;
        if (verdict > Verdict::pass) {
            const bool fails = verdict == Verdict::fail;
            ++(is_skipped ? counts_.skipped : fails ? counts_.failures : counts_.errors);
            // GitLab shows the text, and Jenkins the message.
            outcome = is_skipped ? element("skipped", {{"message", message}}, message + explanation)
                                 : element(fails ? "failure" : "error",
                                           {{"type", std::string(to_string(verdict))}, {"message", message}},
                                           message + explanation + "\n" + repeat_hint_);
        }
        // Jenkins takes what is before the last dot for a package.
        const std::string group =
            name_.find('.') == std::string::npos ? name_ : "cellbench." + replace_all(name_, ".", "\u2024");
        const int uses = ++uses_[{group, name}];
        const std::string unique_name = uses > 1 ? fmt::format("{} ({})", name, uses) : name;
        cases_ += "\n  " + element("testcase", {{"classname", group}, {"name", unique_name}}, outcome);
    }

    void end(const std::string& started_at, const Markup& properties) {
        // The schema of Jenkins's xUnit plugin allows these here, but not on <testsuites>.
        std::string attributes = fmt::format(R"( skipped="{}")", counts_.skipped);
        if (!started_at.empty())
            attributes += fmt::format(R"( timestamp="{}")", Markup(started_at.substr(0, 19)).str());
        groups_ +=
            element_with_counts("testsuite", name_, counts_, attributes, properties + cases_ + "\n") + "\n";
        totals_ = {totals_.tests + counts_.tests, totals_.failures + counts_.failures,
                   totals_.errors + counts_.errors, totals_.skipped + counts_.skipped};
    }

    Markup groups_;
    JunitCounts totals_;
    std::string name_;  // of the <testsuite> that is being written
    std::string repeat_hint_;
    Markup cases_;
    JunitCounts counts_;
    std::map<std::pair<std::string, std::string>, int> uses_;  // of each class and name
};

}  // namespace

std::string junit_xml(const db::StoredTrial& run) {
    JunitDocument document;
    document.add_run(run, run.run.scenario, nullptr);
    return document.finish();
}

std::string junit_xml(std::span<const db::StoredSuite> suites) {
    JunitDocument document;
    const CaseNames shared = names_in_several(suites);
    for (const db::StoredSuite& suite : suites) document.add_suite(suite, shared);
    return document.finish();
}

}  // namespace cellbench::bench
