#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "core/sample.hpp"

namespace cellbench::bench::stress {

enum class Action { rest, charge, discharge, drive };

/// What befalls the device in the course of a step.
enum class Upset { none, restart, brown_out, lost_voltage, lost_current, lost_temperature };

enum class Guess { right, none, wrong };

struct Step {
    Action action = Action::rest;
    double c_rate = 0;  // the peak, for a drive
    double minutes = 1;
    Upset upset = Upset::none;
    double upset_share = 0.5;              // of the step that has passed by then
    std::optional<double> ambient_degc{};  // from this step on

    bool operator==(const Step&) const = default;
};

/// A generated scenario, in a form that is easy to change. The defaults are the plainest conditions.
struct Plan {
    double soc = 0.5;
    double degc = room_temperature_degc;
    std::size_t series = 1;
    std::size_t parallel = 1;
    double last_cell_soc = 0;  // above that of the others
    double capacity = 1;       // of the cell file's
    double period_s = 10;
    Guess guess = Guess::right;
    double offset_c = 0;
    double gain = 1;
    double dropouts = 0;
    std::vector<Step> steps;  // after the opening rest

    bool operator==(const Plan&) const = default;
};

constexpr std::size_t max_steps = 5;
constexpr double opening_rest_min = 1;

}  // namespace cellbench::bench::stress
