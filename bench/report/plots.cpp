#include "bench/report/plots.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "bench/report/plot_plan.hpp"
#include "bench/report/traces.hpp"
#include "bench/report/wording.hpp"
#include "core/config/yaml.hpp"
#include "core/text/text.hpp"
#include "db/cycles.hpp"

namespace cellbench::bench {
namespace {

using nlohmann::json;

constexpr std::size_t most_annotations = 1000;

json numbers(const DecimatedSignal& trace, double scale) {
    json list = json::array();
    for (const double value : trace.points) list.push_back(plotted(value * scale));
    return list;
}

bool has_values(const DecimatedSignal& trace) {
    return !std::ranges::all_of(trace.points, is_missing);
}

/// Adds a check's limits and its worst point. A limit is drawn only if it applies to the plotted signal
/// itself.
void add_check(const CheckResult& check, double scale, json& plot) {
    const bool settles = check.metric == "settling_time";
    if (check.metric == "coverage") return;
    const bool is_off_axis = check.metric == "max_jump" || check.metric == "response_time";
    const std::string verdict(to_string(check.verdict));
    for (const double limit : {settles ? check.within : check.above, settles ? missing : check.below}) {
        if (is_missing(limit) || is_off_axis) continue;
        plot["limits"].push_back({{"name", check.name},
                                  {"value", limit * scale},
                                  {"from", check.window_s.low},
                                  {"to", check.window_s.high},
                                  {"verdict", verdict},
                                  {"only_at_end", check.metric.starts_with("final")}});
    }
    const double time_s = settles ? check.window_s.low + check.value : check.time_s;
    if (!std::isfinite(time_s)) return;
    const double height = settles ? check.within : is_off_axis ? missing : check.value;
    plot["marks"].push_back({{"time", time_s},
                             {"value", plotted(height * scale)},
                             {"text", check_value_text(check)},
                             {"verdict", verdict}});
}

void add_time_axis(const db::Database& database, const db::RunSummary& run, json& data) {
    json& steps = data["steps"] = json::array();
    json& events = data["events"] = json::array();
    // If there are very many steps, only those that are long enough to be visible are kept.
    const double shortest_s = db::count_steps(database, run.run_id) > std::int64_t{most_annotations}
                                  ? run.duration_s / most_annotations
                                  : 0;
    db::for_each_stored_step(database, run.run_id, [&](const StepResult& step) {
        if (step.end_s - step.start_s > shortest_s)
            steps.push_back({step.start_s, step.end_s, step.text.substr(0, 200)});
    });
    for (const Range& pause_s : db::paused_times_s(database, run.run_id)) {
        if (data["pauses"].size() < most_annotations) data["pauses"].push_back({pause_s.low, pause_s.high});
    }
    db::for_each_event(database, run.run_id, [&](const Event& event) {
        const bool is_severe = event.kind == "trip" || event.kind == "unsafe" || event.kind == "estimator" ||
                               event.kind == "error";
        const bool is_routine = event.kind == "output" || (event.kind == "warning" && event.time_s == 0);
        if (is_severe || (!is_routine && events.size() < most_annotations)) {
            events.push_back({event.time_s, is_severe, event.kind + ": " + event.message.substr(0, 300)});
        }
    });
}

/// As the run's stored scenario has them. Only what its SOC stands for matters here, and no current.
std::vector<scenarios::Claims> stored_claims(const db::Database& database, const db::RunSummary& run,
                                             std::span<const std::string> estimators) {
    std::vector<scenarios::Claims> claims(estimators.size());
    for (const StoredFile& file : db::stored_files(database, run.run_id)) {
        if (file.role != "scenario" || file.text.find("claims") == std::string::npos) continue;
        try {
            const Node root = parse_yaml(file.text, {.label = file.name});
            const Node* all = root.find("estimators");
            for (std::size_t i = 0; all != nullptr && i < estimators.size(); ++i) {
                if (const Node* own = all->find(estimators[i]))
                    claims[i] = scenarios::read_claims(own->find("claims"), 1);
            }
        } catch (const InputError&) {
            break;  // a newer version wrote them; the plain truth is still worth drawing
        }
    }
    return claims;
}

}  // namespace

json plotted(double value) {
    return std::isfinite(value) ? json(*parse_number(fmt::format("{:.6g}", value))) : json();
}

Markup plot_group(const json& data) {
    // Escaping every < ensures that the data cannot close the script element.
    const std::string text =
        replace_all(data.dump(-1, ' ', false, json::error_handler_t::replace), "<", "\\u003c");
    return styled("div", "plots", element("script", {{"type", "application/json"}}, Markup::trusted(text)));
}

Markup run_plots(const db::Database& database, const db::RunSummary& run, std::span<const CheckResult> checks,
                 std::size_t budget) {
    const std::vector<std::string> estimators = db::stored_estimators(database, run.run_id);
    const std::vector<scenarios::Claims> claims = stored_claims(database, run, estimators);
    std::vector<PlottedEstimator> plotted_estimators;
    plotted_estimators.reserve(estimators.size());
    for (std::size_t i = 0; i < estimators.size(); ++i)
        plotted_estimators.push_back(
            {estimators[i], claims[i], db::stored_outputs(database, run.run_id, estimators[i])});
    const std::vector<PlotPlan> plans = plan_plots(run, plotted_estimators, checks);
    const Traces traces = read_traces(database, run, estimators, plans, budget);
    if (traces.time.points.empty()) return {};

    json data{{"time", traces.time.points}, {"plots", json::array()}};
    auto trace = traces.picks.begin();
    for (const PlotPlan& plan : plans) {
        const double scale = plan.unit == "%" ? 100 : 1;
        json plot{{"title", plan.title},
                  {"unit", plan.unit},
                  {"series", json::array()},
                  {"limits", json::array()},
                  {"marks", json::array()}};
        bool varies = false;
        for (const PlotSeries& series : plan.series) {
            const auto line = std::exchange(trace, trace + std::ssize(series.picks));
            if (!has_values(*line)) continue;
            varies =
                varies || std::ranges::adjacent_find(line->points, std::not_equal_to()) != line->points.end();
            json& drawn = plot["series"].emplace_back(json{{"name", series.name},
                                                           {"colour", series.colour},
                                                           {"truth", series.is_truth},
                                                           {"values", numbers(*line, scale)}});
            if (series.picks.size() < 3 || !has_values(line[1])) continue;
            drawn.update(
                {{"low", numbers(line[1], scale)}, {"high", numbers(line[2], scale)}, {"band", "±2σ"}});
        }
        for (const CheckResult* check : plan.checks) add_check(*check, scale, plot);
        const bool is_uninformative = plan.title == "Cell temperature" && !varies && plan.checks.empty();
        if (!plot["series"].empty() && !is_uninformative) data["plots"].push_back(std::move(plot));
    }
    add_time_axis(database, run, data);
    return plot_group(data);
}

}  // namespace cellbench::bench
