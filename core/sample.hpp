#pragma once

// What flows through a run. Positive current charges. A value that is not known is `missing`, never 0.

#include <cmath>
#include <limits>
#include <utility>
#include <vector>

namespace cellbench {

constexpr double missing = std::numeric_limits<double>::quiet_NaN();
constexpr double room_temperature_degc = 25;

inline bool is_missing(double value) {
    return std::isnan(value);
}

/// Groups of parallel cells, in series. Cells of one group are neighbours.
struct PackShape {
    std::size_t series = 1;
    std::size_t parallel = 1;

    std::size_t cells() const { return series * parallel; }
    std::size_t position_of(std::size_t cell) const { return cell / parallel; }
};

/// What was read at one time. The current stands for the interval before it. A list is empty if
/// nothing measures it.
struct Sample {
    double time_s = 0;
    double current_a = missing;
    double voltage_v = missing;
    std::vector<double> cell_voltage_v;    // one for each series position
    std::vector<double> cell_current_a;    // one for each cell
    std::vector<double> temperature_degc;  // one for each cell; for estimators, for each series position
};

/// What is really so of one cell, as far as the bench can know it. Estimators never see it.
struct CellTruth {
    double current_a = missing;
    double voltage_v = missing;
    double temperature_degc = missing;
    double soc = missing;
    double soc_sigma = missing;
    double capacity_ah = missing;
    double resistance_ohm = missing;
};

/// What an estimator says of one cell.
struct CellEstimate {
    double soc = missing;
    double soc_sigma = missing;
    double voltage_v = missing;
    double capacity_ah = missing;
    double resistance_ohm = missing;
    double latency_s = missing;  // of a board: from the sample to its answer, or that answer's age
};

/// What is really so of the pack as a whole. Only a simulated pack knows it.
struct PackTruth {
    double energy_wh = missing;       // that a slow discharge would give before the first cell is empty
    double charge_limit_a = missing;  // the most current that it can take or give for 10 s, both positive
    double discharge_limit_a = missing;
};

/// What a BMS asks of the pack, and says of it. A missing value means that it has no opinion.
struct DeviceOutputs {
    double charge_allowed = missing;  // 1 or 0
    double discharge_allowed = missing;
    double charge_limit_a = missing;  // both positive
    double discharge_limit_a = missing;
    double charge_limit_v = missing;
    double energy_wh = missing;
    std::vector<double> balance;  // empty, or for each series position the share of time that it is bled

    /// Keeps its memory, so that a tick allocates nothing.
    void clear() {
        balance.clear();
        *this = {.balance = std::move(balance)};
    }
};

/// What is wrong between a series position and the BMS that watches it.
enum class WireFault { none, open, shorted, reversed };

}  // namespace cellbench
