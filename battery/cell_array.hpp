#pragma once

// The cells of a pack: the equations of cell_model.hpp, worked a column at a time so that they vectorise.
// These cells also warm up and age. With a heat P, a throughput T, and the cell file's constants:
//
//   degC' = ambient + P R + (degC - ambient - P R) exp(-h / (R C))
//   wear  = (T / T0) ^ exponent,   which scales capacity by 1 - fade wear, and R0 by 1 + growth wear

#include "battery/cell_vectors.hpp"
#include "battery/pack_spec.hpp"

namespace cellbench::battery {

class CellArray {
public:
    /// The terminals at the end of a step.
    struct Response {
        CellVector voltage_v;
        CellVector open_circuit_v;
        CellVector volts_per_amp;  // had the step's current been different
    };

    explicit CellArray(const PackSpec& spec);

    /// What constant currents would do in `duration_s`, which may be 0. It moves no cell.
    const Response& try_step(const CellVector& current_a, double duration_s);

    /// Takes the step that was last tried, at currents so near its own that its parameters hold.
    /// Of the power that reaches a cell, what is not stored becomes heat.
    void take_step(const CellVector& current_a, const CellVector& power_w, double duration_s);

    void set_ambient(double degc) { ambient_degc_.setConstant(degc); }
    void warm(Eigen::Index cell, double kelvin);

    const Cell& cell() const { return *cell_; }

    const CellVector& soc() const { return soc_; }
    const CellVector& temperature_degc() const { return degc_; }
    const CellVector& capacity_ah() const { return capacity_ah_; }
    const CellVector& resistance_ohm() const { return resistance_ohm_; }

private:
    /// A first-order lag: an RC pair's voltage, or how far one mode of diffusion puts the surface ahead.
    struct Lag {
        explicit Lag(Eigen::Index cells) : value(CellVector::Zero(cells)), gain(value), decay(cells) {}
        auto after(const CellVector& input) const { return decay.kept * value + gain * input; }

        CellVector value;
        CellVector gain;
        DecayVector decay;
    };

    struct Pair : Lag {
        TableVector ohm;
        TableVector timing;
        bool timing_is_capacitance;
        double duration_s = missing;  // that the decay and the gain are for
    };

    struct HysteresisVectors {
        TableVector before_v, after_v;  // the limits; an exponential one has only the second
        DecayVector decay;
        CellVector now_v, next_v, volts_per_soc;
    };

    struct DiffusionVectors {
        TableVector time_s;
        std::optional<TableVector> exchange_a;
        std::vector<Lag> modes;
        CellVector soc_per_s, surface_soc;
    };

    void count_charge(const CellVector& current_a, double duration_s);
    void try_pairs(const CellVector& current_a, double duration_s);
    void try_hysteresis(const CellVector& current_a, double duration_s);
    void move_hysteresis(const CellVector& current_a);
    void try_diffusion(const CellVector& current_a, double duration_s);
    void add_open_circuit(const CellVector& surface_soc);
    void age(const CellVector& current_a, double duration_s);
    void survey(const CellVector& other_soc);
    void rate();

    std::shared_ptr<const Cell> cell_;
    bool leaks_ = false;
    bool has_tables_ = false;
    CellVector new_capacity_ah_, new_r0_scale_, contact_ohm_, leak_per_s_, ambient_degc_;
    CellVector soc_, degc_, throughput_ah_;
    CellVector capacity_ah_, r0_scale_, resistance_ohm_, soc_per_coulomb_;

    TableVector r0_ohm_;
    std::vector<Pair> pairs_;
    std::optional<HysteresisVectors> hysteresis_;
    std::optional<DiffusionVectors> diffusion_;
    std::vector<std::size_t> ocv_pieces_;

    // The step in hand.
    CellVector moved_soc_, middle_soc_, next_soc_, surface_lag_s_;
    Region region_;  // that every cell stays within
    Response response_;
};

}  // namespace cellbench::battery
