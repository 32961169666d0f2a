#include "bench/report/plot_plan.hpp"

#include <algorithm>
#include <numeric>
#include <set>

#include <fmt/core.h>

#include "core/signals.hpp"

namespace cellbench::bench {
namespace {

constexpr std::size_t most_cell_lines = 8;
constexpr std::size_t most_estimate_lines = 4;

std::string plot_unit(const SignalInfo& field) {
    if (field.is_flag) return "1 = closed";
    return field.dimension == Dimension::temperature ? "°C" : std::string(base_symbol(field.dimension));
}

Range extremes(const db::StoredSample& stored, double CellTruth::* field) {
    Range range{missing, missing};
    for (const CellTruth& cell : stored.truth)
        range = {std::fmin(range.low, cell.*field), std::fmax(range.high, cell.*field)};
    return range;
}

bool judges_error(const CheckResult& check) {
    return check.metric.ends_with("_error") || check.metric == "settling_time" || check.metric == "coverage";
}

/// What an estimator with these claims should have said.
double right_value(const db::StoredSample& stored, const SignalInfo& field, std::size_t cell,
                   const scenarios::Claims& claims) {
    return field.truth == &CellTruth::soc ? claims.right_answer(stored.truth, cell)
                                          : stored.truth[cell].*field.truth;
}

class PlotPlanner {
public:
    PlotPlanner(const db::RunSummary& run, std::span<const PlottedEstimator> estimators,
                std::span<const CheckResult> checks)
        : shape_(run.shape), estimators_(estimators), checks_(checks) {}

    void add_bench(bool has_soc_plots) {
        add("Current", "A",
            {{"pack", 0, false, {[](const db::StoredSample& stored) { return stored.sample.current_a; }}}},
            checks_on("pack.current"));
        if (!checks_on("pack.voltage").empty() || shape_.series > 1) {
            add("Pack voltage", "V", {{"pack", 0, false, {[](const db::StoredSample& stored) {
                                           return stored.sample.voltage_v;
                                       }}}},
                checks_on("pack.voltage"));
        }
        for (const SignalInfo& field : stored_truth_signals) {
            if (!field.has_truth()) continue;
            const bool is_usual = field.name == "voltage" || field.name == "temperature" ||
                                  (field.name == "current" && shape_.parallel > 1) ||
                                  (field.name == "soc" && !has_soc_plots);
            const auto checks = checks_on(fmt::format("cell.{}", field.name));
            if (is_usual || !checks.empty())
                add(fmt::format("Cell {}", field.title), plot_unit(field), cell_lines(field), checks, &field);
            if (const auto of_spread = checks_on(fmt::format("spread.{}", field.name)); !of_spread.empty()) {
                const Pick spread = [&field](const db::StoredSample& stored) {
                    const Range range = extremes(stored, field.truth);
                    return range.high - range.low;
                };
                add(fmt::format("Spread of {}", field.title), plot_unit(field),
                    {{"highest less lowest", 0, false, {spread}}}, of_spread, &field);
            }
        }
    }

    void add_estimator(std::size_t which, const std::string& name) {
        for (const SignalInfo& field : stored_truth_signals) {
            if (!field.has_truth()) continue;
            auto checks = checks_on(fmt::format("{}.{}", name, field.name));
            const bool is_usual =
                field.name == "soc" || (field.name == "capacity" && !checks_on(name + ".health").empty());
            if (field.estimate == nullptr || (checks.empty() && !is_usual)) continue;
            const auto lines = estimate_lines(which, field, checks);
            const auto of_value = std::ranges::stable_partition(
                checks, [](const CheckResult* check) { return judges_error(*check); });
            add(fmt::format("{}: {} against truth", name, field.title), plot_unit(field), lines,
                {of_value.begin(), of_value.end()}, &field);
            checks.erase(of_value.begin(), of_value.end());
            for (const bool is_relative : {false, true}) {
                auto these = checks;
                std::erase_if(these,
                              [&](const CheckResult* check) { return check->is_relative != is_relative; });
                if (these.empty() && (is_relative || field.name != "soc")) continue;
                add(fmt::format("{}: {} error", name, field.title), is_relative ? "%" : plot_unit(field),
                    error_lines(which, field, is_relative, these), these, &field);
            }
        }
    }

    void add_pack_truth() {
        for (const SignalInfo& field : pack_truth_signals) {
            const auto checks = checks_on(fmt::format("pack.{}", field.name));
            if (!checks.empty())
                add(fmt::format("The pack's {}", field.title), plot_unit(field), {true_line(field)}, checks);
        }
    }

    void add_outputs(std::size_t which, const PlottedEstimator& estimator) {
        for (const SignalInfo* field : estimator.outputs) {
            auto checks = checks_on(fmt::format("{}.{}", estimator.name, field->name));
            std::vector<PlotSeries> lines = output_lines(which, *field);
            if (std::erase_if(checks, [](const CheckResult* check) { return judges_error(*check); }) > 0)
                lines.push_back(true_line(*field));
            add(fmt::format("{}: {}", estimator.name, field->title), plot_unit(*field), std::move(lines),
                checks);
        }
    }

    std::vector<PlotPlan> plots;

private:
    void add(std::string title, std::string unit, std::vector<PlotSeries> series,
             std::vector<const CheckResult*> checks, const SignalInfo* signal = nullptr) {
        plots.push_back({std::move(title), std::move(unit), std::move(series), std::move(checks), signal});
    }

    std::vector<const CheckResult*> checks_on(std::string_view signal) const {
        std::vector<const CheckResult*> found;
        for (const CheckResult& check : checks_) {
            if (check.signal == signal) found.push_back(&check);
        }
        std::ranges::stable_sort(found, std::greater(), &CheckResult::verdict);
        return found;
    }

    std::vector<PlotSeries> cell_lines(const SignalInfo& field) const {
        const std::size_t stride = field.name == "voltage" ? shape_.parallel : 1;
        std::vector<PlotSeries> lines;
        if (shape_.cells() / stride > most_cell_lines) {
            lines.push_back({"highest", 1, false, {[&field](const db::StoredSample& stored) {
                                 return extremes(stored, field.truth).high;
                             }}});
            lines.push_back({"lowest", 0, false, {[&field](const db::StoredSample& stored) {
                                 return extremes(stored, field.truth).low;
                             }}});
            return lines;
        }
        for (std::size_t cell = 0; cell < shape_.cells(); cell += stride) {
            const std::string name = stride == 1 ? fmt::format("cell {}", cell + 1)
                                                 : fmt::format("cells {}-{}", cell + 1, cell + stride);
            lines.push_back({name, cell / stride, false, {[&field, cell](const db::StoredSample& stored) {
                                 return stored.truth[cell].*field.truth;
                             }}});
        }
        return lines;
    }

    static PlotSeries true_line(const SignalInfo& field) {
        return {"truth", 0, true, {[&field](const db::StoredSample& stored) {
                    return stored.pack_truth.*field.pack_truth;
                }}};
    }

    std::vector<PlotSeries> output_lines(std::size_t which, const SignalInfo& field) const {
        const auto mean_of = [which, &field](std::size_t first, std::size_t count) -> Pick {
            return [=, &field](const db::StoredSample& stored) {
                double sum = 0;
                for (std::size_t i = first; i < first + count; ++i)
                    sum += output_at(stored.outputs[which], field, i);
                return sum / static_cast<double>(count);
            };
        };
        if (field.is_pack_output()) return {{"device", 0, false, {mean_of(0, 1)}}};
        if (shape_.series > most_cell_lines)
            return {{"mean of the cells", 0, false, {mean_of(0, shape_.series)}}};
        std::vector<PlotSeries> lines;
        lines.reserve(shape_.series);
        for (std::size_t position = 0; position < shape_.series; ++position)
            lines.push_back({fmt::format("cell {}", position + 1), position, false, {mean_of(position, 1)}});
        return lines;
    }

    /// All the cells of a small pack; of a large one, those that the checks point to.
    std::vector<std::size_t> telling_cells(const std::vector<const CheckResult*>& checks) const {
        std::vector<std::size_t> cells(shape_.cells() <= most_estimate_lines ? shape_.cells() : 0);
        std::iota(cells.begin(), cells.end(), 0);
        for (const CheckResult* check : checks) {
            const bool is_news = check->cell > 0 && std::ranges::count(cells, check->cell - 1) == 0;
            if (is_news && cells.size() < most_estimate_lines) cells.push_back(check->cell - 1);
        }
        if (cells.empty()) cells.push_back(0);
        return cells;
    }

    std::vector<PlotSeries> estimate_lines(std::size_t which, const SignalInfo& field,
                                           const std::vector<const CheckResult*>& checks) const {
        std::vector<PlotSeries> lines;
        for (const std::size_t cell : telling_cells(checks)) {
            const auto estimate = [which, cell, &field](double sigmas) -> Pick {
                return [=, &field](const db::StoredSample& stored) {
                    if (stored.estimates[which].empty()) return missing;
                    const CellEstimate& said = stored.estimates[which][cell];
                    return said.*field.estimate + (sigmas == 0 ? 0 : sigmas * said.*field.estimate_sigma);
                };
            };
            const std::string name = shape_.cells() == 1 ? "" : fmt::format("cell {} ", cell + 1);
            const std::size_t colour = lines.size() / 2;
            lines.push_back({name + "estimate", colour, false, {estimate(0)}});
            if (field.estimate_sigma != nullptr)
                lines.back().picks = {estimate(0), estimate(-2), estimate(2)};
            lines.push_back(
                {name + "truth",
                 colour,
                 true,
                 {[&field, cell, claims = estimators_[which].claims](const db::StoredSample& stored) {
                     return right_value(stored, field, cell, claims);
                 }}});
        }
        return lines;
    }

    std::vector<PlotSeries> error_lines(std::size_t which, const SignalInfo& field, bool is_relative,
                                        const std::vector<const CheckResult*>& checks) const {
        const scenarios::Claims claims = estimators_[which].claims;
        const auto worst_of = [=, &field](std::size_t first, std::size_t count) -> Pick {
            return [=, &field](const db::StoredSample& stored) {
                double worst = missing;
                for (std::size_t cell = first; cell < first + count && !stored.estimates[which].empty();
                     ++cell) {
                    const double truth = right_value(stored, field, cell, claims);
                    worst =
                        std::fmax(worst, std::abs((stored.estimates[which][cell].*field.estimate - truth) /
                                                  (is_relative ? truth : 1)));
                }
                return worst;
            };
        };
        if (shape_.cells() == 1) return {{"error", 0, false, {worst_of(0, 1)}}};
        std::vector<PlotSeries> lines;
        for (const std::size_t cell : telling_cells(checks))
            lines.push_back({fmt::format("cell {}", cell + 1), lines.size(), false, {worst_of(cell, 1)}});
        if (shape_.cells() > most_estimate_lines)
            lines.push_back({"worst cell", lines.size(), false, {worst_of(0, shape_.cells())}});
        return lines;
    }

    PackShape shape_;
    std::span<const PlottedEstimator> estimators_;
    std::span<const CheckResult> checks_;
};

}  // namespace

std::vector<PlotPlan> plan_plots(const db::RunSummary& run, std::span<const PlottedEstimator> estimators,
                                 std::span<const CheckResult> checks) {
    PlotPlanner planner(run, estimators, checks);
    planner.add_bench(
        std::ranges::any_of(estimators, [](const PlottedEstimator& each) { return each.outputs.empty(); }));
    planner.add_pack_truth();
    for (std::size_t which = 0; which < estimators.size(); ++which) {
        planner.add_outputs(which, estimators[which]);
        planner.add_estimator(which, estimators[which].name);
    }
    // An estimate stays beside its error.
    std::set<std::string> broken;
    const auto subject_of = [](const PlotPlan& plot) { return plot.title.substr(0, plot.title.rfind(':')); };
    for (const PlotPlan& plot : planner.plots) {
        if (std::ranges::count(plot.checks, Verdict::fail, &CheckResult::verdict) > 0)
            broken.insert(subject_of(plot));
    }
    std::ranges::stable_partition(planner.plots,
                                  [&](const PlotPlan& plot) { return broken.contains(subject_of(plot)); });
    return std::move(planner.plots);
}

}  // namespace cellbench::bench
