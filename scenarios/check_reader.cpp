#include <algorithm>
#include <set>

#include <fmt/core.h>

#include "scenarios/comparison.hpp"
#include "scenarios/sections.hpp"
#include "scenarios/signal_names.hpp"

namespace cellbench::scenarios {
namespace {

using Source = Signal::Source;

constexpr std::size_t max_checks = 10'000;

class CheckReader {
public:
    CheckReader(const Scenario& scenario, Draws& draws)
        : scenario_(scenario), draws_(draws), signals_(scenario) {
        for_each_step(scenario.steps, [this](const Step& step) {
            if (!step.name.empty()) step_names_.insert(step.name);
        });
    }

    Check read(const Node& node) {
        const Fields fields(
            node, {"name", "signal", "metric", "below", "above", "within", "after", "before", "step", "cycle",
                   "cell", "skip_on_bench", "allowance", "when", "becomes", "claim", "cause"});
        const Node& signal = fields.require("signal");
        const Node& metric = fields.require("metric");
        Check check{.name = fields.text_or("name", fmt::format("{} {}", signal.text, metric.text)),
                    .location = node.location(),
                    .signal_name = signal.text,
                    .metric_name = metric.text};
        read_signal(signal, check);
        read_metric(metric, check);
        read_band(fields, check);
        read_moment(fields, check);
        read_bounds(fields, node, check);
        read_window(fields, check);
        if (const Node* allowance = fields.find("allowance")) read_allowance(*allowance, check);
        check.skip_on_bench = fields.text_or("skip_on_bench", "");
        if (const Node* cause = fields.find("cause")) read_cause(*cause, check);
        return check;
    }

private:
    void read_signal(const Node& node, Check& check) const {
        check.signal = signals_.find(read_text(node), node);
        const SignalInfo& info = *check.signal.info;
        for (std::size_t i = 0; i < scenario_.estimators.size(); ++i) {
            if (scenario_.estimators[i].name == yardstick_name && node.text.starts_with("dut.") &&
                !info.is_output())
                check.yardstick = i;
        }
        const bool is_difference =
            check.signal.source == Source::spread && info.dimension == Dimension::temperature;
        check.dimension = is_difference ? Dimension::temperature_change : info.dimension;
    }

    static void read_metric(const Node& node, Check& check) {
        check.metric = read_choice<Metric>(node, "metric",
                                           {{"min", Metric::min},
                                            {"max", Metric::max},
                                            {"mean", Metric::mean},
                                            {"final", Metric::final},
                                            {"max_jump", Metric::max_jump},
                                            {"value_when", Metric::value_when},
                                            {"response_time", Metric::response_time},
                                            {"max_error", Metric::max_error},
                                            {"rms_error", Metric::rms_error},
                                            {"final_error", Metric::final_error},
                                            {"settling_time", Metric::settling_time},
                                            {"coverage", Metric::coverage}});
        const bool has_truth = check.signal.info->has_truth() || check.signal.info->has_pack_truth();
        if (needs_truth(check.metric) && (check.signal.source != Source::estimator || !has_truth)) {
            node.fail(
                fmt::format("{} compares an estimator with truth, expected min, max, mean, final or max_jump",
                            node.text));
        }
        if (check.metric == Metric::coverage && check.signal.info->estimate_sigma == nullptr) {
            node.fail("coverage needs a sigma, which only an estimator's soc has");
        }
        if (check.metric == Metric::max_jump && check.dimension == Dimension::temperature) {
            check.dimension = Dimension::temperature_change;
        }
    }

    void read_moment(const Fields& fields, Check& check) const {
        const bool is_timed = check.metric == Metric::response_time;
        const Node* when = check.metric == Metric::value_when ? &fields.require("when") : fields.find("when");
        if (const Node* becomes = fields.find("becomes"); becomes && !is_timed)
            becomes->fail(R"(only response_time takes "becomes")");
        if (when && !is_timed && check.metric != Metric::value_when)
            when->fail(R"(only response_time and value_when take "when")");
        if ((when || is_timed) && check.signal.source == Source::step)
            fields.require("metric").fail("a step's total has no moment, expected min, max, mean or final");
        if (when) check.when = signals_.read_conditions(*when);
        if (!is_timed) return;

        const Node& becomes = fields.require("becomes");
        const Comparison comparison(read_text(becomes));
        const auto range = comparison.range_for(*check.signal.info, scenario_.pack.one_c_a());
        if (!range || !comparison.subject.empty())
            becomes.fail_expecting(check.signal.info->is_flag
                                       ? "0 or 1"
                                       : describe(check.dimension) + R"(, perhaps after "<" or ">")");
        check.becomes = *range;
        check.dimension = Dimension::time;
    }

    static void read_cause(const Node& node, Check& check) {
        if (!node.is_map()) {
            check.cause_if_low = check.cause_if_high = read_text(node);
            return;
        }
        const Fields sides(node, {"low", "high"});
        check.cause_if_low = sides.text_or("low", "");
        check.cause_if_high = sides.text_or("high", "");
    }

    static void read_allowance(const Node& node, Check& check) {
        check.allowance = read_choice<AllowanceUse>(node, "use of the allowance",
                                                    {{"never", AllowanceUse::never},
                                                     {"auto", AllowanceUse::automatic},
                                                     {"always", AllowanceUse::always}});
        const bool suits = check.signal.source == Source::estimator &&
                           check.signal.info->truth == &CellTruth::soc &&
                           (check.metric == Metric::max_error || check.metric == Metric::max_jump) &&
                           std::isfinite(check.bounds.high);
        if (!suits && check.allowance != AllowanceUse::never)
            node.fail(
                R"(only the max_error or max_jump of an estimator's soc, with "below", has an allowance)");
    }

    /// An error's limit in % is a share of truth, except in SOC, where it is points.
    static void allow_relative(const Node& limit, Check& check) {
        if (check.dimension != Dimension::fraction &&
            parse_quantity(first_written(limit).text, Dimension::fraction)) {
            check.is_relative = true;
            check.dimension = Dimension::fraction;
        }
    }

    void read_band(const Fields& fields, Check& check) {
        if (check.metric != Metric::settling_time) {
            if (const Node* within = fields.find("within"))
                within->fail("only settling_time takes \"within\"");
            return;
        }
        allow_relative(fields.require("within"), check);
        check.within = draws_.quantity(fields.require("within"), check.dimension, not_negative);
        check.dimension = Dimension::time;
    }

    void read_bounds(const Fields& fields, const Node& node, Check& check) {
        const Node* above = fields.find("above");
        const Node* below = fields.find("below");
        if (!above && !below) node.fail(R"(the check has no limit, expected "below", "above" or both)");
        check.has_above = above != nullptr;
        check.has_below = below != nullptr;
        for (const Node* bound : {below, above}) {
            if (bound && needs_truth(check.metric) && check.metric < Metric::settling_time)
                allow_relative(*bound, check);
        }

        const auto read_bound = [&](const Node& bound) {
            const auto bare = parse_bare_value(bound.text, *check.signal.info);
            if (bare && check.metric != Metric::response_time) return *bare;
            if (check.dimension == Dimension::current &&
                (check.signal.source == Source::pack || check.signal.info->is_output())) {
                return draws_.current_a(bound, scenario_.pack.one_c_a());
            }
            if (check.dimension == Dimension::current)
                return draws_.current_a(bound, scenario_.pack.cell->nominal_capacity_ah);
            return draws_.quantity(bound, check.dimension);
        };
        if (above && above->text != "none") check.bounds.low = read_bound(*above);
        if (below && below->text != "none") check.bounds.high = read_bound(*below);
        if (const Node* claim = fields.find("claim")) check.claim = read_bound(*claim);
        if (check.bounds.low > check.bounds.high) below->fail_expecting("at least the value of \"above\"");
    }

    void read_window(const Fields& fields, Check& check) {
        check.time_s = {draws_.quantity_or(fields, "after", Dimension::time, any_value, -unbounded),
                        draws_.quantity_or(fields, "before", Dimension::time, any_value, unbounded)};
        if (const Node* step = fields.find("step")) {
            check.step = trim(read_text(*step));
            if (!step_names_.contains(check.step)) {
                fail_unknown(*step, "step name", check.step, Words(step_names_.begin(), step_names_.end()));
            }
        }
        if (const Node* cycle = fields.find("cycle"))
            check.cycle = read_integer(*cycle, 1, 1'000'000'000'000);
        if (const Node* cell = fields.find("cell")) {
            if (!check.signal.is_per_cell()) cell->fail("this signal is not one for each cell");
            check.cell = read_count(*cell, 1, scenario_.pack.shape.cells()) - 1;
        }
    }

    const Scenario& scenario_;
    Draws& draws_;
    SignalNames signals_;
    std::set<std::string_view> step_names_;
};

}  // namespace

std::vector<Check> read_checks(const Node& list, const Scenario& scenario, Draws& draws) {
    if (list.items.size() > max_checks) list.fail_expecting(fmt::format("at most {} checks", max_checks));
    CheckReader reader(scenario, draws);
    std::vector<Check> checks;
    std::set<std::string> names;
    for (const Node& node : read_list(list)) {
        checks.push_back(reader.read(node));
        if (!names.insert(checks.back().name).second) {
            node.fail(fmt::format("another check is already named {}; give each its own name",
                                  quote(checks.back().name)));
        }
    }
    return checks;
}

}  // namespace cellbench::scenarios
