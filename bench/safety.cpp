#include "bench/safety.hpp"

#include <array>
#include <span>

#include <fmt/core.h>

#include "core/units.hpp"

namespace cellbench {

std::optional<std::string> find_trip(const Limits& limits, const Sample& sample) {
    struct Rule {
        std::string_view name;  // {} is the cell
        std::span<const double> readings;
        Range limit;
        Dimension dimension;
    };
    const std::array<Rule, 5> rules{{
        {"cell {} voltage", sample.cell_voltage_v, limits.cell_voltage_v, Dimension::voltage},
        {"pack voltage", {&sample.voltage_v, 1}, limits.pack_voltage_v, Dimension::voltage},
        {"pack current", {&sample.current_a, 1}, limits.current_a, Dimension::current},
        {"cell {} current", sample.cell_current_a, limits.cell_current_a, Dimension::current},
        {"cell {} temperature", sample.temperature_degc, limits.temperature_degc, Dimension::temperature},
    }};
    for (const Rule& rule : rules) {
        for (std::size_t i = 0; i < rule.readings.size(); ++i) {
            const double reading = rule.readings[i];
            if (rule.limit.nearly_contains(reading)) continue;
            const std::string name = fmt::format(fmt::runtime(rule.name), i + 1);
            if (is_missing(reading)) return name + " could not be read";
            const bool is_low = reading < rule.limit.low;
            return fmt::format("{} {} is {} the limit of {}", name,
                               format_quantity(reading, rule.dimension, 6), is_low ? "below" : "above",
                               format_quantity(is_low ? rule.limit.low : rule.limit.high, rule.dimension));
        }
    }
    return std::nullopt;
}

}  // namespace cellbench
