#include <algorithm>
#include <set>

#include <fmt/core.h>

#include "scenarios/sections.hpp"

namespace cellbench::scenarios {
namespace {

using Source = Signal::Source;

constexpr std::size_t max_checks = 10'000;

bool exists_for(const SignalInfo& info, Source source) {
    switch (source) {
        case Source::pack: return info.pack != nullptr;
        case Source::cell: return info.has_truth();
        case Source::spread: return info.has_spread;
        case Source::step: return info.step != nullptr;
        case Source::estimator: break;
    }
    return info.estimate != nullptr;
}

struct NamedSignal {
    std::string name;
    Signal signal;
    Dimension dimension;
};

std::vector<NamedSignal> signals_of(const Scenario& scenario) {
    std::vector<NamedSignal> signals;
    const auto add = [&](std::string_view name, Source source, std::size_t estimator) {
        for (const SignalInfo& info : signal_table) {
            if (!exists_for(info, source)) continue;
            const double divisor = info.is_share_of_capacity ? scenario.pack.cell->capacity_ah : 1;
            signals.push_back(
                {fmt::format("{}.{}", name, info.name), {source, &info, estimator, divisor}, info.dimension});
        }
    };
    for (std::size_t i = 0; i < scenario.estimators.size(); ++i)
        add(scenario.estimators[i].name, Source::estimator, i);
    add("pack", Source::pack, 0);
    add("cell", Source::cell, 0);
    add("spread", Source::spread, 0);
    add("step", Source::step, 0);
    return signals;
}

class CheckReader {
public:
    CheckReader(const Scenario& scenario, Draws& draws)
        : scenario_(scenario), draws_(draws), signals_(signals_of(scenario)) {
        for_each_step(scenario.steps, [this](const Step& step) {
            if (!step.name.empty()) step_names_.insert(step.name);
        });
    }

    Check read(const Node& node) {
        const Fields fields(node, {"name", "signal", "metric", "below", "above", "within", "after", "before",
                                   "step", "cycle", "cell", "skip_on_bench", "allowance"});
        const Node& signal = fields.require("signal");
        const Node& metric = fields.require("metric");
        Check check{.name = fields.text_or("name", fmt::format("{} {}", signal.text, metric.text)),
                    .location = node.location(),
                    .signal_name = signal.text,
                    .metric_name = metric.text};
        read_signal(signal, check);
        read_metric(metric, check);
        read_band(fields, check);
        read_bounds(fields, node, check);
        read_window(fields, check);
        if (const Node* allowance = fields.find("allowance")) read_allowance(*allowance, check);
        check.skip_on_bench = fields.text_or("skip_on_bench", "");
        return check;
    }

private:
    void read_signal(const Node& node, Check& check) const {
        const auto found = std::ranges::find(signals_, read_text(node), &NamedSignal::name);
        if (found == signals_.end()) {
            Words known;
            for (const NamedSignal& signal : signals_) known.push_back(signal.name);
            fail_unknown(node, "signal", node.text, known);
        }
        check.signal = found->signal;
        for (std::size_t i = 0; i < scenario_.estimators.size(); ++i) {
            if (scenario_.estimators[i].name == yardstick_name && found->name.starts_with("dut."))
                check.yardstick = i;
        }
        const bool is_difference =
            found->signal.source == Source::spread && found->dimension == Dimension::temperature;
        check.dimension = is_difference ? Dimension::temperature_change : found->dimension;
    }

    static void read_metric(const Node& node, Check& check) {
        check.metric = read_choice<Metric>(node, "metric",
                                           {{"min", Metric::min},
                                            {"max", Metric::max},
                                            {"mean", Metric::mean},
                                            {"final", Metric::final},
                                            {"max_jump", Metric::max_jump},
                                            {"max_error", Metric::max_error},
                                            {"rms_error", Metric::rms_error},
                                            {"final_error", Metric::final_error},
                                            {"settling_time", Metric::settling_time},
                                            {"coverage", Metric::coverage}});
        if (needs_truth(check.metric) &&
            (check.signal.source != Source::estimator || !check.signal.info->has_truth())) {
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
            if (check.dimension == Dimension::current && check.signal.source == Source::pack) {
                return draws_.current_a(bound, scenario_.pack.one_c_a());
            }
            if (check.dimension == Dimension::current)
                return draws_.current_a(bound, scenario_.pack.cell->nominal_capacity_ah);
            return draws_.quantity(bound, check.dimension);
        };
        if (above && above->text != "none") check.bounds.low = read_bound(*above);
        if (below && below->text != "none") check.bounds.high = read_bound(*below);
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
    std::vector<NamedSignal> signals_;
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
