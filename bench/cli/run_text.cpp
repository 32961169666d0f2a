#include <algorithm>

#include <fmt/core.h>

#include "bench/cli/run_output.hpp"
#include "bench/report/cycle_table.hpp"
#include "bench/report/wording.hpp"
#include "core/text/text.hpp"

namespace cellbench::cli {
namespace {

std::string checks_text(std::span<const CheckResult> checks, bool has_many_cells) {
    TextTable table({"check", "value", "limit", "verdict", ""});
    for (const CheckResult& check : checks) {
        const std::string remark = bench::remark_text(check, has_many_cells);
        const std::string yardstick = bench::yardstick_text(check);
        table.add(
            {check.name, bench::check_value_text(check), bench::limit_text(check),
             std::string(to_string(check.verdict)),
             fmt::format("{}{}{}", remark, remark.empty() || yardstick.empty() ? "" : "; ", yardstick)});
    }
    return table.is_empty() ? "" : "\n" + table.text();
}

std::string diagnoses_text(const db::RunSummary& run, std::span<const CheckResult> checks) {
    std::string text;
    std::string purpose;
    std::string said;
    for (const CheckResult& check : checks) {
        if (purpose.empty()) purpose = bench::purpose_text(check);
        const std::string diagnosis = bench::diagnosis_text(check);
        if (diagnosis.empty()) continue;
        text +=
            paragraph(check.name, 2) + paragraph(said.starts_with(diagnosis) ? "The same." : diagnosis, 4);
        said = diagnosis;
    }
    text = paragraph(purpose, 2) + text;
    if (!text.empty() && run.trial > 0) text += "  " + printable(run.command) + "\n";
    return text.empty() ? "" : "\n" + text;
}

/// Shows only the first and the last rows of a long list.
class Excerpt {
public:
    Excerpt(std::int64_t total, Detail detail) : total_(total) {
        if (detail != Detail::everything) each_end_ = detail == Detail::brief ? 5 : 15;
    }

    void add(TextTable& table, std::vector<std::string> row) {
        const std::int64_t index = seen_++;
        if (total_ <= 2 * each_end_ + 1 || index < each_end_ || index >= total_ - each_end_) {
            table.add(std::move(row));
        } else if (index == each_end_) {
            table.add({"", fmt::format("... {} more", total_ - 2 * each_end_)});
        }
    }

private:
    std::int64_t total_;
    std::int64_t each_end_ = total_;
    std::int64_t seen_ = 0;
};

std::string steps_text(const db::Database& database, std::int64_t run_id, Detail detail) {
    TextTable table({"step", "", "took", "charge", "ended by"});
    Excerpt excerpt(db::count_steps(database, run_id), detail);
    db::for_each_stored_step(database, run_id, [&](const StepResult& step) {
        const std::string charge =
            std::abs(step.charge_ah) < 1e-6 ? "" : bench::value_text(step.charge_ah, "Ah", 4);
        excerpt.add(table, {std::to_string(step.position.number), step.text,
                            bench::time_text(step.end_s - step.start_s), charge,
                            step.ended_by.substr(0, step.ended_by.starts_with("skipped")
                                                        ? std::string::npos
                                                        : step.ended_by.find(": "))});
    });
    return table.is_empty() ? "" : "\n" + table.text();
}

std::string cycles_text(const db::Database& database, std::int64_t run_id, Detail detail) {
    const std::vector<db::Cycle> cycles = db::stored_cycles(database, run_id);
    if (cycles.size() < (detail == Detail::brief ? 2U : 1U)) return "";
    TextTable table({"cycle", "charge", "discharge", "efficiency", "energy out", "resistance", ""});
    Excerpt excerpt(std::ssize(cycles), detail == Detail::everything ? detail : Detail::brief);
    for (const db::Cycle& cycle : cycles) excerpt.add(table, bench::cycle_row_text(cycle));
    return "\n" + table.text();
}

std::string events_text(const db::Database& database, std::int64_t run_id, Detail detail) {
    // The brief output omits the events that the steps and the verdict already report.
    const auto is_shown = [detail](const Event& event) {
        const bool is_notable =
            std::ranges::count(Words{"clipped", "repeat", "warning", "link", "fault"}, event.kind) > 0;
        return detail != Detail::brief || is_notable;
    };
    std::int64_t total = 0;
    db::for_each_event(database, run_id, [&](const Event& event) { total += is_shown(event) ? 1 : 0; });
    TextTable table({"at", "event"});
    Excerpt excerpt(total, detail);
    db::for_each_event(database, run_id, [&](const Event& event) {
        if (is_shown(event))
            excerpt.add(table, {bench::time_text(event.time_s), event.kind + ": " + event.message});
    });
    return table.is_empty() ? "" : "\n" + table.text();
}

std::string instruments_text(const db::Database& database, std::int64_t run_id) {
    TextTable table({"instrument", "driver", "address", "identity"});
    for (const InstrumentIdentity& instrument : db::stored_instruments(database, run_id)) {
        table.add({instrument.name, instrument.driver,
                   instrument.address.empty() ? "in process" : instrument.address, instrument.identity});
    }
    return table.is_empty() ? "" : "\n" + table.text();
}

}  // namespace

std::string run_text(const db::Database& database, const db::RunSummary& run,
                     std::span<const CheckResult> checks, Detail detail) {
    std::string text =
        fmt::format("Run {}: {}, {}s{}p, {} {}, {} samples, seed {}\n", run.run_id, printable(run.scenario),
                    run.shape.series, run.shape.parallel, bench::time_text(run.duration_s),
                    bench::place_text(run), run.samples, run.seed);
    if (run.overruns > 0) {
        text += fmt::format("Ticks were missed {} times; the latest reading came {} late\n", run.overruns,
                            bench::time_text(run.worst_late_s));
    }
    if (detail != Detail::brief) {
        text += fmt::format("Started {} by cellbench {}\n", run.started_at, run.version) +
                instruments_text(database, run.run_id);
    }
    text += steps_text(database, run.run_id, detail) + cycles_text(database, run.run_id, detail) +
            events_text(database, run.run_id, detail) + checks_text(checks, run.shape.cells() > 1);

    return text + diagnoses_text(run, checks) + verdict_line(run.verdict, run.reason);
}

std::string paragraph(std::string_view text, std::size_t indent) {
    constexpr std::size_t columns = 110;
    const std::string whole = printable(text);
    std::string lines;
    for (std::string_view rest = trim(whole); !rest.empty();) {
        std::size_t end = rest.size() + indent <= columns ? rest.size() : rest.rfind(' ', columns - indent);
        // A number stays with its unit.
        if (end < rest.size() && is_digit(rest[end - 1])) end = rest.rfind(' ', end - 1);
        end = std::min(end, rest.size());
        lines += fmt::format("{:{}}{}\n", "", indent, rest.substr(0, end));
        rest = trim(rest.substr(end));
    }
    return lines;
}

std::string verdict_line(const std::string& verdict, const std::string& reason) {
    std::string capitals = verdict;
    for (char& c : capitals) c = static_cast<char>(std::toupper(c));
    return fmt::format("\n{}{}{}\n", coloured(capitals, verdict), reason.empty() ? "" : ": ",
                       printable(reason));
}

}  // namespace cellbench::cli
