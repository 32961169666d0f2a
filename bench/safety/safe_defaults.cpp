#include "bench/safety/safe_defaults.hpp"

#include <fmt/core.h>

namespace cellbench::bench {
namespace {

constexpr double usual_highest_degc = 55;
constexpr Range usual_charge_degc{0, 45};
constexpr double self_heating_k = 15;
constexpr Duration longest_pulse = std::chrono::seconds(60);

std::string degc_text(double degc) {
    return format_quantity(degc, Dimension::temperature);
}

/// The coldest and the warmest that the scenario says that the cells or their air will be.
Range stated_temperatures_degc(const scenarios::Scenario& scenario) {
    Range range{unbounded, -unbounded};
    const auto include = [&](double degc) {
        range = {std::min(range.low, degc), std::max(range.high, degc)};
    };
    for (const battery::CellStart& cell : scenario.pack.cells) {
        include(cell.temperature_degc);
        include(cell.ambient_degc);
    }
    scenarios::for_each_step(scenario.steps, [&](const scenarios::Step& step) {
        if (step.ambient_degc) include(*step.ambient_degc);
    });
    return range;
}

bool may_charge(const scenarios::Action& action) {
    return action.control == Control::voltage ||
           (action.control != Control::resistance && action.levels().high > 0);
}

void for_each_action(const scenarios::Scenario& scenario, const auto& visit) {
    scenarios::for_each_step(scenario.steps, [&](const scenarios::Step& step) {
        if (const auto* action = std::get_if<scenarios::Action>(&step.body)) visit(step, *action);
    });
}

/// With no thermometer, the stated temperatures are all that there is to go by.
void refuse_unwatched_charge(const scenarios::Scenario& scenario, Range allowed_degc) {
    double ambient_degc = scenario.pack.cells.front().ambient_degc;
    scenarios::for_each_step(scenario.steps, [&](const scenarios::Step& step) {
        ambient_degc = step.ambient_degc.value_or(ambient_degc);
        const auto* action = std::get_if<scenarios::Action>(&step.body);
        if (action == nullptr || !may_charge(*action) || allowed_degc.contains(ambient_degc)) return;
        throw InputError(step.location,
                         fmt::format("{} charges at {}, outside the charge_temperature limit of {} to {}",
                                     quote(step.text), degc_text(ambient_degc), degc_text(allowed_degc.low),
                                     degc_text(allowed_degc.high)));
    });
}

}  // namespace

void add_temperature_limits(scenarios::Scenario& scenario, const instruments::Bench& bench,
                            battery::Limits& limits) {
    const bool is_measured = bench.count(instruments::Probe::Kind::cell_temperature) > 0;
    const double warmest_degc = stated_temperatures_degc(scenario).high;
    if (is_measured && limits.temperature_degc.high == unbounded &&
        scenario.limits.temperature_degc.high == unbounded) {
        limits.temperature_degc.high = std::max(usual_highest_degc, warmest_degc + self_heating_k);
        scenario.warnings.push_back(
            scenario.location.describe(fmt::format("no file limits the cells' temperature, so it trips at "
                                                   "{}; state \"temperature\" under \"limits\"",
                                                   degc_text(limits.temperature_degc.high))));
    }

    Range& charge_degc = limits.charge_temperature_degc;
    charge_degc = charge_degc.intersection(
        battery::charge_temperature_limit(scenario.pack.cell->ratings.charge_temperature_degc));
    bool charges = false;
    for_each_action(scenario, [&](const auto& /*step*/, const scenarios::Action& action) {
        charges = charges || may_charge(action);
    });
    if (charges && charge_degc == Range{} && scenario.limits.charge_temperature_degc == Range{}) {
        charge_degc = battery::charge_temperature_limit(
            {usual_charge_degc.low, std::max(usual_charge_degc.high, warmest_degc)});
        if (is_measured) {
            scenario.warnings.push_back(scenario.location.describe(
                fmt::format("no file says at which temperatures the cells may be charged, so a charge trips "
                            "outside {} to {}; state \"charge_temperature\" under \"limits\"",
                            degc_text(charge_degc.low), degc_text(charge_degc.high))));
        }
    }
    if (!is_measured)
        refuse_unwatched_charge(scenario, charge_degc.intersection(scenario.limits.charge_temperature_degc));
}

void pass_ambient_to_chamber(scenarios::Scenario& scenario, const instruments::Bench& bench) {
    const double ambient_degc = scenario.pack.cells.front().ambient_degc;
    if (bench.chamber && (scenario.stated.ambient || scenario.stated.temperature))
        scenario.first_ambient_degc = ambient_degc;
    if (bench.chamber || !scenario.stated.ambient || ambient_degc == room_temperature_degc) return;
    scenario.warnings.push_back(scenario.stated.ambient->describe(
        fmt::format("the bench {} has no \"chamber\", so nothing brings the air to {}", quote(bench.name),
                    degc_text(ambient_degc))));
}

instruments::ChamberNeed chamber_need_of(const scenarios::Scenario& scenario) {
    const battery::CellStart& start = scenario.pack.cells.front();
    // Cells that are stated to start at another temperature than their air are first brought to that.
    bool changes = scenario.stated.temperature && start.temperature_degc != start.ambient_degc;
    std::optional<double> degc = scenario.first_ambient_degc;
    if (!degc && !scenario.steps.empty()) degc = scenario.steps.front().ambient_degc;
    const double first_degc = degc.value_or(room_temperature_degc);
    scenarios::for_each_step(scenario.steps, [&](const scenarios::Step& step) {
        changes = changes || step.ambient_degc.value_or(first_degc) != first_degc;
    });
    if (changes) return {};
    return {instruments::ChamberNeed::Kind::constant, first_degc};
}

void warn_of_unlimited_holds(scenarios::Scenario& scenario) {
    bool has_warned = std::isfinite(scenario.cell_limit_a.low) && std::isfinite(scenario.cell_limit_a.high);
    for_each_action(scenario, [&](const scenarios::Step& step, const scenarios::Action& action) {
        if (has_warned || action.control != Control::voltage || action.max_current_a) return;
        has_warned = true;
        scenario.warnings.push_back(
            step.location.describe("the cell file has no current limit, so a hold takes no more than the "
                                   "step before it did, or else 1C; \"max_current\" sets another"));
    });
}

void warn_of_sustained_currents(scenarios::Scenario& scenario) {
    const Range rated_a = scenario.pack.cell->ratings.continuous_current_a.scaled(
        static_cast<double>(scenario.pack.shape.parallel));
    bool has_warned = false;
    for_each_action(scenario, [&](const scenarios::Step& step, const scenarios::Action& action) {
        if (has_warned || action.control != Control::current || action.profile ||
            rated_a.nearly_contains(action.level) || action.duration.value_or(never) <= longest_pulse)
            return;
        has_warned = true;
        scenario.warnings.push_back(step.location.describe(fmt::format(
            "{} asks for more than the cells' continuous rating of {}", quote(step.text),
            format_quantity(action.level > 0 ? rated_a.high : -rated_a.low, Dimension::current))));
    });
}

void allow_stated_temperatures(scenarios::Scenario& scenario) {
    Range& limit_degc = scenario.limits.temperature_degc;
    const Range stated_degc = stated_temperatures_degc(scenario);
    if (!scenario.has_shipped_cell || limit_degc != scenario.pack.cell->ratings.temperature_degc) return;
    if (stated_degc.low >= limit_degc.low && stated_degc.high + self_heating_k <= limit_degc.high) return;
    if (stated_degc.low < limit_degc.low || stated_degc.high > limit_degc.high) {
        scenario.warnings.push_back(scenario.location.describe(
            fmt::format("it takes {} outside its limits of {} to {}, which would trip on a bench",
                        scenario.pack.cell->name, degc_text(limit_degc.low), degc_text(limit_degc.high))));
    }
    limit_degc = {std::min(limit_degc.low, stated_degc.low - 1),
                  std::max(limit_degc.high, stated_degc.high + self_heating_k)};
}

}  // namespace cellbench::bench
