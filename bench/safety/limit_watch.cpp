#include "bench/safety/limit_watch.hpp"

#include <span>
#include <utility>

#include <fmt/core.h>

#include "core/units.hpp"

namespace cellbench::bench {
namespace {

struct LimitRule {
    std::string_view name;  // {} is the cell
    std::span<const double> readings;
    Range limit;
    double debounce_s;
    Dimension dimension;
    std::string_view per = {};
    std::string_view remark = {};
};

std::string describe_trip(const LimitRule& rule, std::size_t index) {
    const std::string name = fmt::format(fmt::runtime(rule.name), index + 1);
    const double reading = rule.readings[index];
    if (is_missing(reading)) return name + " could not be read";
    const bool is_low = reading < rule.limit.low;
    return fmt::format("{} {}{} is {} the limit of {}{}{}", name, format_quantity(reading, rule.dimension, 6),
                       rule.per, is_low ? "below" : "above",
                       format_quantity(is_low ? rule.limit.low : rule.limit.high, rule.dimension), rule.per,
                       rule.remark);
}

}  // namespace

void LimitWatch::follow_step(const Snapshot& snapshot) {
    if (std::exchange(step_, snapshot.position->number) != snapshot.position->number) step_start_ = previous_;
    previous_ = {snapshot.scenario_time_s(), snapshot.charge_ah};
}

std::optional<std::string> LimitWatch::find_trip(const Snapshot& snapshot, bool at_once) {
    using enum Dimension;
    const Sample& sample = snapshot.sample;
    follow_step(snapshot);
    if (limits_.warming_k_per_s != unbounded) warming_.add(sample.time_s, sample.temperature_degc);
    const bool is_charge_watched =
        limits_.charge_temperature_degc != Range{} && sample.current_a > charging_a_;
    const auto charging_degc =
        std::span(sample.temperature_degc).first(is_charge_watched ? sample.temperature_degc.size() : 0);
    const double step_ah = std::abs(snapshot.charge_ah - step_start_.charge_ah);
    const double run_s = snapshot.scenario_time_s();
    const double step_s = run_s - step_start_.time_s;
    const battery::Debounces& wait = limits_.debounce;
    const std::array<LimitRule, 10> rules{{
        {"cell {} voltage", sample.cell_voltage_v, limits_.cell_voltage_v, wait.cell_voltage_s, voltage},
        {"pack voltage", {&sample.voltage_v, 1}, limits_.pack_voltage_v, wait.pack_voltage_s, voltage},
        {"pack current", {&sample.current_a, 1}, limits_.current_a, wait.current_s, current},
        {"cell {} current", sample.cell_current_a, limits_.cell_current_a, wait.cell_current_s, current},
        {"cell {} temperature", sample.temperature_degc, limits_.temperature_degc, wait.temperature_s,
         temperature},
        {"while charging, cell {} temperature", charging_degc, limits_.charge_temperature_degc,
         wait.temperature_s, temperature, "", " (charge_temperature)"},
        {"cell {} warming",
         warming_.k_per_min(),
         {.high = 60 * limits_.warming_k_per_s},
         wait.temperature_rate_s,
         temperature_change,
         "/min"},
        {"the step's charge", {&step_ah, 1}, {.high = limits_.step_charge_ah}, 0, charge},
        {"the step's time", {&step_s, 1}, {.high = limits_.step_time_s}, 0, time},
        {"the run's time", {&run_s, 1}, {.high = limits_.time_s}, 0, time},
    }};
    for (std::size_t row = 0; row < rules.size(); ++row) {
        const LimitRule& rule = rules[row];
        std::optional<std::size_t> outside;
        for (std::size_t i = 0; i < rule.readings.size(); ++i) {
            if (rule.limit.nearly_contains(rule.readings[i])) continue;
            if (is_missing(rule.readings[i])) return describe_trip(rule, i);
            if (!outside) outside = i;
        }
        if (debounces_[row].has_lasted(outside.has_value(), sample.time_s, at_once ? 0 : rule.debounce_s)) {
            return describe_trip(rule, *outside);
        }
    }
    return std::nullopt;
}

}  // namespace cellbench::bench
