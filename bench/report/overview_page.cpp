// The first page of `serve`: every channel at a glance, and then the newest suites and runs.

#include <fmt/format.h>

#include "bench/control/run_status.hpp"
#include "bench/report/page.hpp"
#include "bench/report/wording.hpp"
#include "db/cycles.hpp"
#include "db/failed_channels.hpp"
#include "db/run_details.hpp"
#include "db/unfinished.hpp"

namespace cellbench::bench {
namespace {

constexpr double failures_shown_for_s = 4 * 86400;  // a long weekend
constexpr std::size_t most_failures_shown = 32;

/// The whole card is a link, which is easier to hit on a phone.
Markup channel_card(const db::RunSummary& run, const std::string& state,
                    std::span<const std::string> cell_ids, const Markup& content) {
    std::string about = fmt::format("run {} · {}", run.run_id, run.scenario);
    std::vector<std::string> named;
    std::ranges::remove_copy(cell_ids, std::back_inserter(named), "");
    if (!named.empty()) about += fmt::format(" · {}", fmt::join(named, ", "));
    const Markup heading =
        element("b", run.bench.empty() ? std::string(place_text(run)) : run.bench) + badge(state);
    return element("a", {{"class", "channel " + state}, {"href", fmt::format("/run/{}", run.run_id)}},
                   element("h3", heading) + element("small", {{"title", about}}, about) + content);
}

Markup labelled_reading(const char* label, const std::string& text) {
    return element("div", element("dt", label) + element("dd", text));
}

/// With fixed decimals, so that a card does not jitter as it refreshes.
std::string reading_text(double value, int decimals, const char* unit) {
    if (is_missing(value)) return "-";
    const bool shows_as_zero = std::abs(value) < 0.5 * std::pow(10, -decimals);  // and so needs no sign
    return fmt::format("{:.{}f} {}", shows_as_zero ? 0.0 : value, decimals, unit);
}

Markup live_card(const db::Database& database, const RunStatus& status) {
    const std::string step =
        status.step.empty() ? "" : fmt::format("{}. {}", status.step_number, status.step);
    const bool is_small = std::abs(status.current_a) < 0.1;
    const Markup readings =
        labelled_reading("Voltage", reading_text(status.voltage_v, status.voltage_v < 100 ? 3 : 1, "V")) +
        labelled_reading("Current", is_small ? reading_text(1e3 * status.current_a, 1, "mA")
                                             : reading_text(status.current_a,
                                                            std::abs(status.current_a) < 10 ? 3 : 1, "A")) +
        labelled_reading("Warmest", reading_text(status.temperature_degc, 1, "°C")) +
        labelled_reading("SOC", reading_text(100 * status.soc, 1, "%")) +
        labelled_reading("Cycles", std::to_string(db::count_cycles(database, status.run.run_id))) +
        labelled_reading("Time left",
                         std::isfinite(status.remaining_s) ? rough_time_text(status.remaining_s) : "-");
    return channel_card(status.run, status.state, status.cell_ids,
                        element("p", {{"title", step}}, step) + element("dl", readings));
}

Markup failed_card(const db::Database& database, const db::RunSummary& run) {
    return channel_card(
        run, run.verdict, db::stored_cell_ids(database, run.run_id),
        styled("p", "reason", fmt::format("After {}: {}", rough_time_text(run.duration_s), run.reason)));
}

struct ChannelOverview {
    Markup cards;
    std::string tally;  // as in "1 failed, 15 running"
};

ChannelOverview overview_of_channels(const db::Database& database) {
    const std::vector<RunStatus> live = live_statuses(database);
    const std::vector<db::RunSummary> failed = db::failed_channels(database, failures_shown_for_s);
    ChannelOverview overview;
    for (const db::RunSummary& run : std::span(failed).first(std::min(failed.size(), most_failures_shown)))
        overview.cards += failed_card(database, run);
    for (const RunStatus& status : live) overview.cards += live_card(database, status);

    const auto paused = std::ranges::count(live, "paused", &RunStatus::state);
    for (const auto& [count, word] :
         {std::pair(std::ssize(failed), "stopped early"), std::pair(paused, "paused"),
          std::pair(std::ssize(live) - paused, "running")}) {
        if (count > 0)
            overview.tally += fmt::format("{}{} {}", overview.tally.empty() ? "" : ", ", count, word);
    }
    return overview;
}

}  // namespace

std::string index_page(const db::Database& database) {
    HtmlTable suites({"", "Suite", "~Started", "~Reason"});
    for (const db::SuiteSummary& suite : db::recent_suites(database, 30)) {
        suites.add({badge(suite.verdict),
                    link_if(true, "suite", suite.suite_id, fmt::format("{} {}", suite.name, suite.suite_id)),
                    date_text(suite.started_at), suite.reason});
    }
    HtmlTable runs({"", ">Run", "Scenario", "~Started", ">Test time", "~Reason"});
    for (const db::RunSummary& run : db::running_and_recent_runs(database, 100)) {
        const bool is_dead = run.verdict == "running" && db::has_died(database, run.uuid);
        runs.add({badge(is_dead ? "aborted" : run.verdict), std::to_string(run.run_id),
                  link_if(true, "run", run.run_id, run.scenario), date_text(run.started_at),
                  time_text(run.duration_s), run.reason});
    }
    const auto [cards, tally] = overview_of_channels(database);
    const std::string name = database.path().filename();
    const Markup channels =
        cards.empty() ? cards : section(("Channels: " + tally).c_str(), styled("div", "channels", cards));
    const bool is_empty = suites.markup().empty() && runs.markup().empty();
    const Markup listing =
        channels +
        styled("div", "listing", section("Suites", suites.markup()) + section("Runs", runs.markup()));
    return whole_page(tally.empty() ? name : tally + " · " + name,
                      element("h1", name) + (is_empty ? element("p", "There are no runs yet.") : listing),
                      true, true);
}

}  // namespace cellbench::bench
