#pragma once

#include <array>
#include <cmath>
#include <numbers>
#include <string_view>

namespace cellbench {

/// A data sheet's bound on a reading's error.
struct Accuracy {
    double share = 0;  // of the reading
    double offset = 0;

    double bound(double reading) const { return share * std::abs(reading) + offset; }

    /// The error is taken to lie anywhere inside the bound.
    double sigma(double reading) const { return bound(reading) / std::numbers::sqrt3; }
};

/// Of each kind of reading on a bench. All zero for ideal instruments.
struct Accuracies {
    Accuracy pack_voltage;
    Accuracy pack_current;
    Accuracy cell_voltage;
    Accuracy cell_current;
    Accuracy temperature;
    Accuracy capacity;  // of what is stated for a cell
};

constexpr std::array<std::pair<std::string_view, Accuracy Accuracies::*>, 6> accuracy_names{{
    {"pack_voltage", &Accuracies::pack_voltage},
    {"pack_current", &Accuracies::pack_current},
    {"cell_voltage", &Accuracies::cell_voltage},
    {"cell_current", &Accuracies::cell_current},
    {"temperature", &Accuracies::temperature},
    {"capacity", &Accuracies::capacity},
}};

}  // namespace cellbench
