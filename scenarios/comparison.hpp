#pragma once

// Comparisons as checks and stops write them: "> 4.15 V", "= 0", "dut.charge_allowed = 0".

#include <optional>
#include <string_view>

#include "core/range.hpp"
#include "core/signals.hpp"

namespace cellbench::scenarios {

struct Comparison {
    std::string_view subject;  // what stands before the sign
    std::string_view sign;     // >, >=, <, <=, = or ==; empty if the text is only a value
    std::string_view value;

    explicit Comparison(std::string_view text);

    /// The values of `signal` that meet it; empty if its value is not one of that signal.
    std::optional<Range> range_for(const SignalInfo& signal, double one_c_a) const;
};

/// Outputs that are switches or shares may be written as bare numbers, and switches as true and false.
std::optional<double> parse_bare_value(std::string_view text, const SignalInfo& signal);

}  // namespace cellbench::scenarios
