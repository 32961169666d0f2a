#pragma once

// The signal table: every quantity that a check can name. Checks, plots, the hosts of users' estimators and
// the database all read it, so a new signal is described here and nowhere else. See docs/architecture.md.

#include <algorithm>
#include <array>
#include <string_view>
#include <vector>

#include "core/accuracy.hpp"
#include "core/results.hpp"
#include "core/units.hpp"

namespace cellbench {

/// A total of one step, and how far the instruments let it be trusted.
struct StepTotal {
    double value = missing;
    Accuracy accuracy;
};

StepTotal step_charge(const StepResult& step, const Accuracies& accuracies);
StepTotal step_energy(const StepResult& step, const Accuracies& accuracies);
StepTotal step_duration(const StepResult& step, const Accuracies& accuracies);
StepTotal step_resistance(const StepResult& step, const Accuracies& accuracies);

/// What a bench must measure to know a signal's truth for each cell.
enum class TruthNeeds { plant, nothing, cell_voltage, cell_current, cell_temperature };

/// One row of the table. A null member means that the signal does not exist in that place.
struct SignalInfo {
    std::string_view name;   // as in "cell.NAME", and under a board's `read:`
    std::string_view title;  // in plots
    Dimension dimension;
    std::string_view column;  // in SQL, and in a device's answer; empty if it is not stored

    double CellTruth::* truth = nullptr;
    double CellTruth::* truth_sigma = nullptr;  // the uncertainty of truth is this, or else `truth_accuracy`
    Accuracy Accuracies::* truth_accuracy = nullptr;
    TruthNeeds truth_needs = TruthNeeds::plant;
    std::string_view measured_by;  // advice for a check that truth is too uncertain to decide
    double CellEstimate::* estimate = nullptr;
    double CellEstimate::* estimate_sigma = nullptr;

    double DeviceOutputs::* output = nullptr;
    std::vector<double> DeviceOutputs::* output_by_position = nullptr;
    double PackTruth::* pack_truth = nullptr;
    double Sample::* pack = nullptr;
    Accuracy Accuracies::* pack_accuracy = nullptr;
    StepTotal (*step)(const StepResult&, const Accuracies&) = nullptr;

    bool has_spread = false;
    bool is_sigma = false;              // of another signal, so an estimate of it has no true value
    bool is_smoothed = false;           // measured truth is corrected once the run has ended
    bool is_measured_by_host = false;   // and not answered by the estimator
    bool is_share_of_capacity = false;  // it is divided by the cell file's capacity
    bool is_flag = false;               // it is 1 or 0

    constexpr bool has_truth() const { return truth != nullptr && !is_sigma; }
    constexpr bool stores_truth() const { return truth != nullptr && !column.empty(); }
    constexpr bool stores_estimate() const { return estimate != nullptr && !column.empty(); }
    constexpr bool is_answered() const { return stores_estimate() && !is_measured_by_host; }
    constexpr bool is_pack_output() const { return output != nullptr; }
    constexpr bool is_output() const { return output != nullptr || output_by_position != nullptr; }
    constexpr bool has_pack_truth() const { return pack_truth != nullptr; }
};

constexpr std::string_view capacity_measured_by =
    "--calibrate, or a rest at full and another at empty, would measure the capacity; or give a measured one "
    "under \"cells\" in the bench file";

inline constexpr auto signal_table = std::to_array<SignalInfo>({
    {.name = "voltage",
     .title = "voltage",
     .dimension = Dimension::voltage,
     .column = "voltage_v",
     .truth = &CellTruth::voltage_v,
     .truth_accuracy = &Accuracies::cell_voltage,
     .truth_needs = TruthNeeds::cell_voltage,
     .estimate = &CellEstimate::voltage_v,
     .pack = &Sample::voltage_v,
     .pack_accuracy = &Accuracies::pack_voltage,
     .has_spread = true},
    {.name = "current",
     .title = "current",
     .dimension = Dimension::current,
     .column = "current_a",
     .truth = &CellTruth::current_a,
     .truth_accuracy = &Accuracies::cell_current,
     .truth_needs = TruthNeeds::cell_current,
     .pack = &Sample::current_a,
     .pack_accuracy = &Accuracies::pack_current,
     .has_spread = true},
    {.name = "temperature",
     .title = "temperature",
     .dimension = Dimension::temperature,
     .column = "temperature_degc",
     .truth = &CellTruth::temperature_degc,
     .truth_accuracy = &Accuracies::temperature,
     .truth_needs = TruthNeeds::cell_temperature,
     .has_spread = true},
    {.name = "soc",
     .title = "SOC",
     .dimension = Dimension::fraction,
     .column = "soc",
     .truth = &CellTruth::soc,
     .truth_sigma = &CellTruth::soc_sigma,
     .truth_needs = TruthNeeds::cell_current,
     .measured_by = "--calibrate, or a rest at full or at empty, would measure the SOC",
     .estimate = &CellEstimate::soc,
     .estimate_sigma = &CellEstimate::soc_sigma,
     .has_spread = true,
     .is_smoothed = true},
    {.name = "soc_sigma",
     .title = "sigma of SOC",
     .dimension = Dimension::fraction,
     .column = "soc_sigma",
     .truth = &CellTruth::soc_sigma,
     .estimate = &CellEstimate::soc_sigma,
     .is_sigma = true,
     .is_smoothed = true},
    {.name = "capacity",
     .title = "capacity",
     .dimension = Dimension::charge,
     .column = "capacity_ah",
     .truth = &CellTruth::capacity_ah,
     .truth_accuracy = &Accuracies::capacity,
     .truth_needs = TruthNeeds::nothing,
     .measured_by = capacity_measured_by,
     .estimate = &CellEstimate::capacity_ah,
     .is_smoothed = true},
    {.name = "health",
     .title = "state of health",
     .dimension = Dimension::fraction,
     .truth = &CellTruth::capacity_ah,
     .truth_accuracy = &Accuracies::capacity,
     .truth_needs = TruthNeeds::nothing,
     .measured_by = capacity_measured_by,
     .estimate = &CellEstimate::capacity_ah,
     .is_smoothed = true,
     .is_share_of_capacity = true},
    {.name = "resistance",
     .title = "resistance",
     .dimension = Dimension::resistance,
     .column = "resistance_ohm",
     .truth = &CellTruth::resistance_ohm,
     .estimate = &CellEstimate::resistance_ohm,
     .step = step_resistance},
    {.name = "charge", .title = "charge", .dimension = Dimension::charge, .step = step_charge},
    {.name = "energy",
     .title = "energy",
     .dimension = Dimension::energy,
     .column = "energy_wh",
     .output = &DeviceOutputs::energy_wh,
     .pack_truth = &PackTruth::energy_wh,
     .step = step_energy},
    {.name = "duration", .title = "duration", .dimension = Dimension::time, .step = step_duration},
    {.name = "latency",
     .title = "latency",
     .dimension = Dimension::time,
     .column = "latency_s",
     .estimate = &CellEstimate::latency_s,
     .is_measured_by_host = true},
    {.name = "charge_allowed",
     .title = "charge switch",
     .dimension = Dimension::fraction,
     .column = "charge_allowed",
     .output = &DeviceOutputs::charge_allowed,
     .is_flag = true},
    {.name = "discharge_allowed",
     .title = "discharge switch",
     .dimension = Dimension::fraction,
     .column = "discharge_allowed",
     .output = &DeviceOutputs::discharge_allowed,
     .is_flag = true},
    {.name = "charge_limit",
     .title = "charge current limit",
     .dimension = Dimension::current,
     .column = "charge_limit_a",
     .output = &DeviceOutputs::charge_limit_a,
     .pack_truth = &PackTruth::charge_limit_a},
    {.name = "discharge_limit",
     .title = "discharge current limit",
     .dimension = Dimension::current,
     .column = "discharge_limit_a",
     .output = &DeviceOutputs::discharge_limit_a,
     .pack_truth = &PackTruth::discharge_limit_a},
    {.name = "voltage_limit",
     .title = "charge voltage limit",
     .dimension = Dimension::voltage,
     .column = "charge_limit_v",
     .output = &DeviceOutputs::charge_limit_v},
    {.name = "balance",
     .title = "balancing",
     .dimension = Dimension::fraction,
     .column = "balance",
     .output_by_position = &DeviceOutputs::balance},
});

/// The rows for which `Holds` is true, chosen at compile time so that loops over them unroll.
template <bool (SignalInfo::*Holds)() const>
constexpr auto signals_where() {
    constexpr auto count = [] {
        std::size_t found = 0;
        for (const SignalInfo& signal : signal_table) found += (signal.*Holds)() ? 1U : 0U;
        return found;
    }();
    std::array<SignalInfo, count> rows{};
    std::size_t next = 0;
    for (const SignalInfo& signal : signal_table) {
        if ((signal.*Holds)()) rows.at(next++) = signal;
    }
    return rows;
}

inline constexpr auto stored_truth_signals = signals_where<&SignalInfo::stores_truth>();
inline constexpr auto stored_estimate_signals = signals_where<&SignalInfo::stores_estimate>();
inline constexpr auto answered_signals = signals_where<&SignalInfo::is_answered>();
inline constexpr auto output_signals = signals_where<&SignalInfo::is_output>();
inline constexpr auto pack_output_signals = signals_where<&SignalInfo::is_pack_output>();
inline constexpr auto pack_truth_signals = signals_where<&SignalInfo::has_pack_truth>();

/// An output's value, which for most is the same at every series position.
inline double output_at(const DeviceOutputs& outputs, const SignalInfo& signal, std::size_t position) {
    if (signal.is_pack_output()) return outputs.*signal.output;
    const std::vector<double>& values = outputs.*signal.output_by_position;
    return position < values.size() ? values[position] : missing;
}

/// Whether the device has an opinion on any of the outputs that are for the whole pack.
inline bool has_pack_outputs(const DeviceOutputs& outputs) {
    return std::ranges::any_of(pack_output_signals,
                               [&](const SignalInfo& signal) { return !is_missing(outputs.*signal.output); });
}

}  // namespace cellbench
