#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "scenarios/scenario.hpp"

namespace cellbench::scenarios {

/// The signals that a scenario's checks can name, such as "cell.soc" and "dut.charge_allowed".
class SignalNames {
public:
    explicit SignalNames(const Scenario& scenario);

    /// Fails at `node` if there is no such signal.
    Signal find(std::string_view name, const Node& node) const;

    /// Reads a check's `when`: one comparison, or several joined by "or".
    std::vector<Condition> read_conditions(const Node& node) const;

private:
    Condition parse_condition(std::string_view text, const Node& node) const;

    std::vector<std::pair<std::string, Signal>> signals_;
    double one_c_a_;
};

}  // namespace cellbench::scenarios
