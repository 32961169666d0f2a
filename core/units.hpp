#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace cellbench {

/// What a quantity measures. Values are held in s, A, V, ohm, F, Ah, Wh, W, degC and other SI
/// units; percentages as fractions.
enum class Dimension {
    time,
    current,
    c_rate,
    voltage,
    resistance,
    capacitance,
    charge,
    energy,
    power,
    temperature,
    temperature_change,
    fraction,
    heat_capacity,
    thermal_resistance,
    speed,
    mass,
    area,
};

constexpr double seconds_per_hour = 3600;
constexpr double zero_degc_in_kelvin = 273.15;

struct Quantity {
    double value = 0;
    Dimension dimension = Dimension::fraction;
};

struct Unit {
    Dimension dimension;
    double multiplier = 1;
    double divisor = 1;  // apart from the multiplier, so that 5.64 % is exactly the double 0.0564
    double offset = 0;

    double to_base(double number) const { return number * multiplier / divisor + offset; }
};

/// A unit by its symbol or name, in any letter case. There is no mega: "MA" is a milliampere.
std::optional<Unit> find_unit(std::string_view symbol);

/// Reads "2 A", "500uV", "C/20" or "1 h 30 min". Empty for anything else, a bare number too.
std::optional<Quantity> parse_quantity(std::string_view text);

/// The value of `text` if it is a quantity of this dimension.
std::optional<double> parse_quantity(std::string_view text, Dimension dimension);

/// Why `text` is not a quantity of this dimension: what was found and what was expected.
std::string explain_bad_quantity(std::string_view text, Dimension dimension);

/// For messages, as in `a current such as "2 A"`.
std::string describe(Dimension dimension);

/// The unit in which values of this dimension are held; "%" for fractions.
std::string_view base_symbol(Dimension dimension);

/// For people: about four digits, in a unit that suits the size.
std::string format_quantity(double value, Dimension dimension, int digits = 4);

}  // namespace cellbench
