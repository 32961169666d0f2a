#pragma once

// A cell type's parameters, as its file gives them.

#include <optional>
#include <string>
#include <vector>

#include "core/interpolation.hpp"
#include "core/range.hpp"

namespace cellbench::battery {

/// A value that may depend on SOC and temperature: linear between points, held flat past the ends.
struct Table {
    std::vector<double> soc{0};
    std::vector<double> degc{0};
    std::vector<double> values{0};  // one row of SOCs for each temperature

    static Table constant(double value) { return {.values = {value}}; }

    double at(double state_of_charge, double temperature_degc) const {
        return values.size() == 1 ? values.front() : interpolate(state_of_charge, temperature_degc);
    }

private:
    double interpolate(double state_of_charge, double temperature_degc) const;
};

/// The open-circuit voltage: a curve over SOC for each temperature.
class Ocv {
public:
    Ocv(const Table& points, bool straight_lines);

    /// The voltage and its slope over SOC.
    CurvePoint at(double soc, double temperature_degc) const {
        std::size_t piece = 0;
        return near(soc, temperature_degc, piece);
    }

    /// The same, and faster if `piece` is as the last call for this cell left it.
    CurvePoint near(double soc, double temperature_degc, std::size_t& piece) const {
        if (curves_.size() == 1) return curves_.front().near(soc, piece);
        const AxisPosition row = locate(degc_, temperature_degc);
        const CurvePoint colder = curves_[row.index].near(soc, piece);
        const CurvePoint warmer = curves_[row.next].near(soc, piece);
        return {row.between(colder.value, warmer.value), row.between(colder.slope, warmer.slope)};
    }

    void add_offset(double offset_v) {
        for (Curve& curve : curves_) curve.add_offset(offset_v);
    }

    /// The SOC from 0 to 1 whose voltage is nearest.
    double soc_at(double voltage_v, double temperature_degc) const;

private:
    std::vector<double> degc_;
    std::vector<Curve> curves_;
};

struct RcPair {
    Table resistance_ohm;
    Table timing;  // the time constant in s, or the capacitance in F
    bool timing_is_capacitance = false;
};

struct Hysteresis {
    /// How it moves toward a branch. A linear one undoes a short reversal exactly, and so stays near the
    /// discharge branch through a drive with regeneration, as LFP does.
    enum class Approach { exponential, linear };

    Table voltage_v;  // half the gap between the charge and discharge curves
    double span = 0;  // the change of SOC from the middle to a branch, or 63 % of the way if exponential
    Approach approach = Approach::exponential;
};

struct Diffusion {
    Table time_s;                             // particle radius squared over diffusivity
    std::optional<Table> exchange_current_a;  // at half-full surface; without it, no overpotential
};

struct Thermal {
    double heat_capacity_j_per_k = 0;
    double resistance_k_per_w = 0;  // to ambient
};

/// Wear after a throughput T is (T / throughput_ah) ^ exponent times these.
struct Ageing {
    double capacity_fade = 0;
    double resistance_growth = 0;
    double throughput_ah = 0;  // charge in plus charge out
    double exponent = 1;
};

struct CellRatings {
    Range voltage_v;
    Range current_a;
    Range temperature_degc;
    Range charge_temperature_degc;
    Range continuous_current_a;  // if the data sheet allows less for long than `current_a`
};

/// How a cell is made full or empty: it is driven to a voltage until the current has tapered, and then rests.
struct EndProcedure {
    double voltage_v = 0;
    double taper_a = 0;  // positive, for one cell
    double rest_s = 0;
    double temperature_degc = 25;
};

constexpr std::size_t max_rc_pairs = 8;

struct Cell {
    std::string name;
    double capacity_ah = 0;
    double nominal_capacity_ah = 0;  // defines 1C
    CellRatings ratings;
    Ocv ocv;
    Table r0_ohm;
    std::vector<RcPair> rc;
    std::optional<Hysteresis> hysteresis;
    std::optional<Diffusion> diffusion;
    std::optional<Thermal> thermal;
    std::optional<Ageing> ageing;
    double coulombic_efficiency = 1;  // the share of charging current that is stored
    EndProcedure full;
    EndProcedure empty;
    bool is_rough = false;  // its OCV or R0 is a guess from its chemistry

    /// R0 and the RC pairs together, as under a load that lasts.
    double lasting_resistance_ohm(double soc, double degc) const {
        double ohm = r0_ohm.at(soc, degc);
        for (const RcPair& pair : rc) ohm += pair.resistance_ohm.at(soc, degc);
        return ohm;
    }
};

}  // namespace cellbench::battery
