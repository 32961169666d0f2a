#include "scenarios/comparison.hpp"

#include <cmath>

#include "core/text/text.hpp"
#include "core/units.hpp"

namespace cellbench::scenarios {

Comparison::Comparison(std::string_view text) : value(trim(text)) {
    constexpr std::string_view signs = "<>=";
    const std::size_t start = text.find_first_of(signs);
    if (start == std::string_view::npos) return;
    const std::size_t length = text.substr(start + 1).starts_with('=') ? 2 : 1;
    subject = trim(text.substr(0, start));
    sign = text.substr(start, length);
    value = trim(text.substr(start + length));
}

std::optional<Range> Comparison::range_for(const SignalInfo& signal, double one_c_a) const {
    constexpr double rounding = 1e-9;
    std::optional<double> level =
        value == "0" && signal.dimension != Dimension::temperature ? 0 : parse_bare_value(value, signal);
    if (!level) level = parse_quantity(value, signal.dimension);
    if (const auto rate = parse_quantity(value, Dimension::c_rate);
        rate && signal.dimension == Dimension::current)
        level = *rate * one_c_a;
    if (!level) return std::nullopt;
    // A device that makes the same comparison must find it true at the same sample.
    if (sign == ">") return Range{.low = std::nextafter(*level, unbounded)};
    if (sign == "<") return Range{.high = std::nextafter(*level, -unbounded)};
    if (sign == ">=") return Range{.low = *level};
    if (sign == "<=") return Range{.high = *level};
    return Range{*level, *level}.widened(rounding);
}

std::optional<double> parse_bare_value(std::string_view text, const SignalInfo& signal) {
    if (!signal.is_output() || signal.dimension != Dimension::fraction) return std::nullopt;
    if (signal.is_flag && (equal_ignoring_case(text, "true") || equal_ignoring_case(text, "false")))
        return equal_ignoring_case(text, "true") ? 1 : 0;
    const std::optional<double> number = parse_number(text);
    return number && zero_to_one.contains(*number) ? number : std::nullopt;
}

}  // namespace cellbench::scenarios
