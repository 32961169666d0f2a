#include <deque>

#include <fmt/core.h>

#include "bench/report/cycle_plots.hpp"
#include "bench/report/cycle_table.hpp"
#include "bench/report/page.hpp"
#include "bench/report/plots.hpp"
#include "bench/report/wording.hpp"
#include "db/run_details.hpp"

namespace cellbench::bench {
namespace {

constexpr std::size_t run_page_plot_budget = 300'000;  // about 2.5 MB

/// A table of the first and the last hundred of any number of rows.
class HeadAndTailTable {
public:
    explicit HeadAndTailTable(std::vector<std::string_view> headings) : table_(std::move(headings)) {}

    void add(std::vector<Markup> row) {
        if (++rows_ <= each_end) return table_.add(row);
        last_.push_back(std::move(row));
        if (last_.size() > each_end) last_.pop_front();
    }

    Markup markup() {
        if (rows_ > 2 * each_end)
            table_.add({"", styled("span", "quiet", fmt::format("… {} more", rows_ - 2 * each_end))});
        for (const auto& row : last_) table_.add(row);
        return table_.markup();
    }

private:
    static constexpr std::size_t each_end = 100;

    HtmlTable table_;
    std::deque<std::vector<Markup>> last_;
    std::size_t rows_ = 0;
};

Markup collapsible(const std::string& summary, const Markup& content, bool is_open = false) {
    if (content.empty()) return {};
    const Markup inside = element("summary", summary) + content;
    return is_open ? element("details", {{"open", ""}}, inside) : element("details", inside);
}

Markup details_of(const db::Database& database, const db::RunSummary& run) {
    HeadAndTailTable steps({">Step", "", "~>From", ">Took", "~>Charge", "~Ended by"});
    db::for_each_stored_step(database, run.run_id, [&](const StepResult& step) {
        steps.add({std::to_string(step.position.number), step.text, time_text(step.start_s),
                   time_text(step.end_s - step.start_s),
                   std::abs(step.charge_ah) < 1e-6 ? "" : value_text(step.charge_ah, "Ah"), step.ended_by});
    });
    HeadAndTailTable events({">At", "Event"});
    db::for_each_event(database, run.run_id, [&](const Event& event) {
        events.add({time_text(event.time_s), element("b", event.kind) + " " + event.message});
    });
    HtmlTable instruments({"Instrument", "Driver", "~Address", "Identity"});
    for (const auto& [name, driver, address, identity] : db::stored_instruments(database, run.run_id))
        instruments.add({name, driver, address, identity});
    HeadAndTailTable draws({"Key", ">Cell", ">Value"});
    db::for_each_draw(database, run.run_id, [&](const DrawnValue& draw) {
        draws.add(
            {draw.key, draw.index == 0 ? "" : std::to_string(draw.index), fmt::format("{:.6g}", draw.value)});
    });

    Markup details = collapsible("Events", events.markup(), to_verdict(run.verdict) >= Verdict::error) +
                     collapsible("Steps", steps.markup()) + collapsible("Drawn values", draws.markup()) +
                     collapsible("Instruments", instruments.markup());
    for (const StoredFile& file : db::stored_files(database, run.run_id)) {
        if (file.role == "scenario")
            details += collapsible("Scenario", styled("pre", "card", file.text.substr(0, 100'000)));
    }
    return details;
}

Markup cycles_of(const db::Database& database, std::int64_t run_id, std::span<const std::int64_t> wanted) {
    const std::vector<db::Cycle> cycles = db::stored_cycles(database, run_id);
    const Markup curves = cycle_curve_plots(database, run_id, choose_cycles(cycles, wanted));
    HeadAndTailTable table(
        {">Cycle", ">Charge", ">Discharge", ">Efficiency", "~>Energy out", "~>Resistance", ""});
    for (const db::Cycle& cycle : cycles) {
        const std::vector<std::string> row = cycle_row_text(cycle);
        table.add({row.begin(), row.end()});
    }
    return cycle_trend_plots(cycles) + curves +
           collapsible("Table of cycles", table.markup(), cycles.size() == 1);
}

Markup diagnoses_of(std::span<const CheckResult> checks) {
    Markup list;
    std::string purpose;
    for (const CheckResult& check : checks) {
        if (purpose.empty()) purpose = purpose_text(check);
        if (!diagnosis_text(check).empty()) list += element("h4", check.name) + diagnosis_box(check, false);
    }
    if (!purpose.empty()) list = styled("p", "purpose", purpose) + list;
    return list.empty() ? list : styled("article", "card", list);
}

}  // namespace

std::string run_page(const db::Database& database, const db::StoredTrial& trial, bool is_served,
                     std::span<const std::int64_t> curve_cycles) {
    const db::RunSummary& run = trial.run;
    const std::vector<CheckResult>& checks = trial.checks;
    const std::string title = run.case_name.empty() || run.trial == 0 ? run.scenario : run.case_name;
    Markup body = banner(
        run.verdict, title, run.reason,
        {fmt::format("run {}", run.run_id), date_text(run.started_at),
         fmt::format("{}s{}p", run.shape.series, run.shape.parallel),
         fmt::format("{} {}", time_text(run.duration_s), place_text(run)), fmt::format("seed {}", run.seed),
         run.overruns > 0 ? fmt::format("{} overruns", run.overruns) : ""});
    body += command_box(run.command) + section("Diagnosis", diagnoses_of(checks)) +
            section("Checks", checks_table(checks, run.shape.cells() > 1));
    const Markup cycles = section("Cycles", cycles_of(database, run.run_id, curve_cycles));
    const Markup plots = run.pruned
                             ? element("p", "Its samples were not kept. The command above makes them again.")
                             : run_plots(database, run, checks, run_page_plot_budget);
    // The plots over time show why a run failed, so they then come first.
    body += run.verdict == "fail" ? section("Plots", plots) + cycles : cycles + section("Plots", plots);
    body += section("Details", details_of(database, run));
    return whole_page(run.verdict + ": " + title, body, is_served, run.verdict == "running");
}

}  // namespace cellbench::bench
