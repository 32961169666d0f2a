#include <algorithm>
#include <map>
#include <set>

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "bench/report/causes.hpp"
#include "bench/report/claim_table.hpp"
#include "bench/report/page.hpp"
#include "bench/report/plots.hpp"
#include "bench/report/wording.hpp"
#include "bench/suite/judge.hpp"
#include "core/text/text.hpp"

namespace cellbench::bench {
namespace {

constexpr std::int64_t suites_in_history = 30;
constexpr int most_plotted_failures = 6;
constexpr int most_listed_failures = 50;  // of one case
constexpr int most_banded_cases = 40;
constexpr std::size_t failure_plot_budget = 30'000;

Markup sparkline(std::span<const db::HistoryPoint> history, const std::string& case_name,
                 const CheckResult& check) {
    std::vector<const db::HistoryPoint*> points;
    Range values{unbounded, -unbounded};
    for (const db::HistoryPoint& point : history) {
        if (point.case_name != case_name || point.check != check.name) continue;
        points.push_back(&point);
        if (std::isfinite(point.mean))
            values = {std::min(values.low, point.mean), std::max(values.high, point.mean)};
    }
    const double middle = (values.low + values.high) / 2;
    const double span = std::max({values.high - values.low, 0.02 * std::abs(middle),
                                  1e-12});  // so that rounding does not look like a trend
    std::string line;
    Markup dots;
    for (std::size_t i = 0; i < points.size(); ++i) {
        const db::HistoryPoint& point = *points[i];
        const double x = 116 - static_cast<double>(points.size() - 1 - i) *
                                   std::min(12.0, 112.0 / static_cast<double>(points.size()));
        const double y = std::isfinite(point.mean) ? 12 - 16 * (point.mean - middle) / span : 4;
        line += fmt::format("{:.1f},{:.1f} ", x, y);
        dots += element(
            "circle",
            {{"cx", fmt::format("{:.1f}", x)},
             {"cy", fmt::format("{:.1f}", y)},
             {"r", "2.5"},
             {"class", point.has_passed ? "pass" : "fail"}},
            element("title", fmt::format("suite {}, {}: {}", point.suite_id, date_text(point.started_at),
                                         value_text(point.mean, check.unit))));
    }
    return element(
        "svg", {{"class", "history"}, {"viewBox", "0 0 120 24"}, {"role", "img"}, {"aria-label", "history"}},
        element("polyline", {{"points", line}}) + dots);
}

class SuitePage {
public:
    SuitePage(const db::Database& database, const db::StoredSuite& suite, bool is_served)
        : database_(database),
          suite_(suite),
          is_served_(is_served),
          history_(db::load_history(database, suite, suites_in_history)) {
        for (const db::SuiteCase& each : suite.cases) cases_.emplace_back(verdict_of(suite, each), &each);
        std::ranges::stable_sort(cases_, [](const auto& a, const auto& b) {
            return std::max(a.first, Verdict::pass) > std::max(b.first, Verdict::pass);
        });
    }

    std::string text() {
        const auto good = std::ranges::count_if(cases_, [&](const auto& each) {
            return each.first <= Verdict::pass && !trials_of(suite_, *each.second).empty();
        });
        Markup body =
            banner(suite_.verdict, suite_.name, suite_.reason,
                   {fmt::format("suite {}", suite_.suite_id), date_text(suite_.started_at),
                    fmt::format("{} of {} cases good", good, cases_.size()),
                    fmt::format("{} trial{}", suite_.trials.size(), suite_.trials.size() == 1 ? "" : "s"),
                    suite_.has_all_shards()
                        ? ""
                        : fmt::format("{} of {} shards", suite_.shards_held.size(), suite_.shards)});
        body += section("Claimed against measured", claims()) + section("What broke", failures());
        body += section("Against the baseline", baseline()) + section("Known failures", known_failures()) +
                section("Not tested", not_tested()) + section("Cases", cases());
        return whole_page(suite_.verdict + ": " + suite_.name, body, is_served_, suite_.verdict == "running");
    }

private:
    Markup claims() const {
        HtmlTable table({"", "Quantity", ">Claimed", ">Measured", "~>Limit"});
        for (const ClaimRow& row : claimed_against_measured(suite_)) {
            const CheckResult& check = row.worst;
            table.add({badge(to_string(check.verdict)),
                       Markup(check.name) +
                           (check.verdict > Verdict::pass ? element("small", row.worst_case) : Markup()),
                       value_text(check.claim, check.unit), row.measured_text(), pretty_limit_text(check)});
        }
        return table.markup().empty() ? Markup() : styled("div", "card", table.markup());
    }

    Markup known_failures() const {
        HtmlTable table({"Case", "Result"});
        for (const MarkedCase& each : list_known_failures(suite_))
            table.add({each.owner->name, each.has_passed ? element("b", each.text()) : Markup(each.text())});
        return table.markup().empty() ? Markup() : styled("div", "untested", table.markup());
    }

    Markup not_tested() const {
        HtmlTable table({"Case", "Reason"});
        for (const NotTested& each : list_not_tested(suite_))
            table.add(
                {Markup(each.case_name) + (each.check.empty() ? Markup() : element("small", each.check)),
                 each.reason});
        return table.markup().empty() ? Markup() : styled("div", "untested", table.markup());
    }

    /// A row for a check that did not hold: how badly, how often and since when.
    std::vector<Markup> check_row(const db::SuiteCase& owner, const CheckResult& check,
                                  const std::string& label, const std::string& remark) const {
        const Markup since = styled("span", "since", since_text(history_, owner.name, check.name));
        return {Markup(label) + element("small", Markup(remark + "  ") + since),
                value_beside_yardstick(check), pretty_limit_text(check),
                sparkline(history_, owner.name, check)};
    }

    std::string how_often(const db::SuiteCase& owner, const CheckResult& check) const {
        const auto trials = trials_of(suite_, owner);
        if (owner.trials == 1) return remark_text(check, trials.front().run.shape.cells() > 1);
        const auto count = std::ranges::count_if(trials, [&](const db::StoredTrial& trial) {
            return std::ranges::any_of(trial.checks, [&](const CheckResult& own) {
                return own.name == check.name && own.verdict == check.verdict;
            });
        });
        return fmt::format("in {} of {} trials", count, owner.trials);
    }

    Markup trial_heading(const db::StoredTrial& trial, const std::string& remark) const {
        const db::RunSummary& run = trial.run;
        const Markup label =
            link_if(is_served_, "run", run.run_id,
                    fmt::format("{}, trial {}, run {}", run.case_name, run.trial, run.run_id));
        return element("h4", label + (remark.empty() ? "" : ": " + remark));
    }

    Markup plots_of(const db::StoredTrial& trial) {
        if (trial.run.pruned || trial.run.samples == 0 || plotted_failures_++ >= most_plotted_failures)
            return {};
        return element("details", element("summary", "Its plots") +
                                      run_plots(database_, trial.run, trial.checks, failure_plot_budget));
    }

    static Markup more_trials(std::size_t count, const Markup& list) {
        return count == 0
                   ? Markup()
                   : element("details",
                             element("summary", fmt::format("{} more that did not pass", count)) + list);
    }

    Markup diagnosed_trial(const FailedCheck& failure, bool with_purpose) const {
        return trial_heading(*failure.trial, failure.check->name) +
               diagnosis_box(*failure.check, with_purpose) + command_box(failure.trial->run.command);
    }

    /// The clearest example in full, and then a row for each check that failed for this cause.
    Markup cause_card(const Cause& cause) {
        const FailedCheck& example = cause.cases.front().clearest;
        HtmlTable table({"Check", example.owner->trials > 1 ? ">Worst" : ">Value", ">Limit", "~>History"});
        Markup others;
        std::size_t count = 0;
        for (const CaseFailures& each : cause.cases) {
            const db::SuiteCase& owner = *each.clearest.owner;
            for (const CheckResult* check : each.checks) {
                const std::string label =
                    cause.heading.empty() ? check->name : owner.name + ": " + check->name;
                table.add(check_row(owner, *check, label, how_often(owner, *check)));
            }
            int listed = 0;
            for (const FailedCheck& failure : each.trials) {
                if (failure.trial == example.trial) continue;
                ++count;
                if (++listed <= most_listed_failures)
                    others += diagnosed_trial(failure, listed == 1 && &owner != example.owner);
            }
        }
        const Markup card = element("h3", badge("fail") + " " +
                                              (cause.heading.empty() ? example.owner->name : cause.heading)) +
                            diagnosed_trial(example, true) + table.markup();
        return card + plots_of(*example.trial) + more_trials(count, others);
    }

    /// The checks that could not be decided, and those across the trials that did not hold.
    Markup other_checks(const db::SuiteCase& owner, std::span<const db::StoredTrial> trials) const {
        HtmlTable table({"Check", owner.trials > 1 ? ">Worst" : ">Value", ">Limit", "~>History"});
        const bool had_errors = std::ranges::any_of(trials, [](const db::StoredTrial& trial) {
            return to_verdict(trial.run.verdict) >= Verdict::error;
        });
        std::set<std::string>
            suppressed;  // a check that missed its own limit is not also listed as a regression
        for (const CheckResult& check : worst_of_each_check(trials)) {
            if (check.verdict > Verdict::pass) suppressed.insert(check.name + " against the baseline");
            if (check.verdict == Verdict::inconclusive && !had_errors)
                table.add(check_row(owner, check, check.name, how_often(owner, check)));
        }
        for (const db::SuiteCheck& check : suite_.checks) {
            if (check.case_name == owner.name && check.verdict != Verdict::pass &&
                !suppressed.contains(check.name))
                table.add(check_row(owner, check, check.name,
                                    check.note.empty() ? "across the trials" : check.note));
        }
        return table.markup();
    }

    /// What is wrong with a case besides its trials' failed checks. Empty if nothing is.
    Markup case_card(Verdict verdict, const db::SuiteCase& owner) {
        const auto trials = trials_of(suite_, owner);
        std::vector<const db::StoredTrial*> troubled;
        for (const db::StoredTrial& trial : trials) {
            if (trial.run.verdict != "running" && has_other_trouble(trial)) troubled.push_back(&trial);
        }
        std::ranges::stable_sort(troubled, std::greater(),
                                 [](const db::StoredTrial* trial) { return to_verdict(trial->run.verdict); });
        const Markup checks = other_checks(owner, trials);
        if (troubled.empty() && checks.empty() && !trials.empty()) return {};
        Markup card = element("h3", badge(to_string(verdict)) + " " + owner.name) + checks;
        if (trials.empty()) return card;
        const auto described = [&](const db::StoredTrial& trial) {
            return trial_heading(trial, trial.run.reason) + command_box(trial.run.command);
        };
        const db::StoredTrial& first = troubled.empty() ? trials.front() : *troubled.front();
        card += described(first) + plots_of(first);
        Markup others;
        for (std::size_t i = 1; i < troubled.size() && i <= most_listed_failures; ++i)
            others += described(*troubled[i]);
        return card + more_trials(std::max<std::size_t>(troubled.size(), 1) - 1, others);
    }

    Markup failures() {
        Markup cards;
        const auto add_cases = [&](bool are_errors) {
            for (const auto& [verdict, owner] : cases_) {
                if (verdict <= Verdict::pass || (verdict >= Verdict::error) != are_errors) continue;
                if (const Markup card = case_card(verdict, *owner); !card.empty())
                    cards += styled("article", "card", card);
            }
        };
        add_cases(true);
        for (const Cause& cause : group_by_cause(suite_, false))
            cards += styled("article", "card", cause_card(cause));
        add_cases(false);
        return cards;
    }

    Markup baseline() const {
        Markup items;
        for (const db::SuiteCheck& check : suite_.checks) {
            if (check.case_name.empty()) items += element("li", check_sentence(check, false));
        }
        for (const std::string& name : suite_.missing_checks)
            items += element("li", element("b", "Missing") + " " + name);
        for (const std::string& name : suite_.new_checks)
            items += element("li", element("b", "New") + " " + name);
        return items.empty() ? items : styled("article", "card", element("ul", items));
    }

    /// Plots the minimum, median and maximum SOC error over the trials, against time.
    Markup error_bands(const db::SuiteCase& owner) const {
        std::map<double, std::map<std::string, std::map<std::int64_t, double>>> errors;
        std::map<std::string, nlohmann::json> series;
        db::for_each_error_point(
            database_, suite_.suite_id, owner.name, [&](const db::TrialErrorPoint& point) {
                errors[point.time_s][point.estimator][point.run_id] = 100 * point.soc_error;
                series.try_emplace(point.estimator,
                                   nlohmann::json{{"name", "median"}, {"colour", 0}, {"band", "all trials"}});
            });
        if (errors.size() < 2) return {};
        nlohmann::json data{{"steps", nlohmann::json::array()}, {"events", nlohmann::json::array()}};
        for (auto& [time_s, by_estimator] : errors) {
            data["time"].push_back(time_s);
            for (auto& [name, line] : series) {
                std::vector<double> values;
                for (const auto& [run_id, error] : by_estimator[name]) values.push_back(error);
                std::ranges::sort(values);
                if (values.empty()) values.push_back(missing);
                line["low"].push_back(plotted(values.front()));
                line["values"].push_back(plotted(values[values.size() / 2]));
                line["high"].push_back(plotted(values.back()));
            }
        }
        for (const auto& [name, line] : series) {
            data["plots"].push_back({{"title", name + ": SOC error over the trials"},
                                     {"unit", "%"},
                                     {"series", nlohmann::json::array({line})},
                                     {"limits", nlohmann::json::array()},
                                     {"marks", nlohmann::json::array()}});
        }
        return plot_group(data);
    }

    Markup cases() const {
        Markup list;
        int banded = 0;
        for (const auto& [verdict, owner] : cases_) {
            const auto trials = trials_of(suite_, *owner);
            std::vector<CheckResult> checks = worst_of_each_check(trials);
            for (const db::SuiteCheck& check : suite_.checks) {
                if (check.case_name == owner->name && !check.is_against_baseline) checks.push_back(check);
            }
            HtmlTable table({"", "Check", owner->trials > 1 ? ">Worst" : ">Value", ">Limit", "~>History"});
            for (const CheckResult& check : checks) {
                table.add({badge(to_string(check.verdict)),
                           Markup(check.name) +
                               (check.signal.empty() ? element("small", "across the trials") : Markup()),
                           value_beside_yardstick(check), pretty_limit_text(check),
                           sparkline(history_, owner->name, check)});
            }
            const auto passed = std::ranges::count_if(trials, [](const db::StoredTrial& trial) {
                return to_verdict(trial.run.verdict) <= Verdict::pass;
            });
            const Markup summary = badge(trials.empty() ? "not run" : to_string(verdict)) +
                                   styled("span", "name", owner->name) +
                                   styled("span", "quiet", fmt::format("{} of {}", passed, owner->trials));
            const Markup link =
                is_served_ && !trials.empty()
                    ? element("p", link_if(true, "run", trials.front().run.run_id, "Its first run"))
                    : Markup();
            const Markup inside =
                element("summary", summary) + table.markup() + link +
                (owner->trials > 1 && banded++ < most_banded_cases ? error_bands(*owner) : Markup());
            list += verdict > Verdict::pass ? element("details", {{"class", "case"}, {"open", ""}}, inside)
                                            : styled("details", "case", inside);
        }
        return styled("div", "card", list);
    }

    const db::Database& database_;
    const db::StoredSuite& suite_;
    bool is_served_;
    std::vector<db::HistoryPoint> history_;
    std::vector<std::pair<Verdict, const db::SuiteCase*>> cases_;  // failures first
    int plotted_failures_ = 0;
};

}  // namespace

std::string suite_page(const db::Database& database, const db::StoredSuite& suite, bool is_served) {
    return SuitePage(database, suite, is_served).text();
}

}  // namespace cellbench::bench
