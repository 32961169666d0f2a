#pragma once

#include "battery/cell_model.hpp"
#include "core/state_archive.hpp"

namespace cellbench::battery {

/// Runs the cell model beside a measured cell, to split its voltage into the OCV and what the current adds.
/// The series resistance, which differs most from cell to cell, is measured at each step of current.
class OverpotentialTracker {
public:
    OverpotentialTracker(std::shared_ptr<const Cell> cell, CellTraits traits, double hysteresis_v = 0);

    struct Interval {
        double duration_s = 0;
        double mean_current_a = 0;
        double current_a = 0;  // this and the rest are at its end
        double voltage_v = missing;
        double soc = 0;
        double temperature_degc = room_temperature_degc;
    };

    void follow(const Interval& interval);
    void archive(StateArchive& fields) {
        fields(state_, model_ohm_, polarization_v_, current_a_, unexplained_v_, extra_ohm_, weight_a2_);
    }

    const Cell& cell() const { return model_.cell(); }
    const CellTraits& traits() const { return traits_; }
    double capacity_ah() const { return model_.capacity_ah(traits_); }
    double soc() const { return state_.soc; }
    double temperature_degc() const { return state_.temperature_degc; }

    double model_ohm() const { return model_ohm_; }
    double measured_ohm() const { return std::max(model_ohm_ + extra_ohm_, 0.0); }
    bool has_measured_resistance() const { return weight_a2_ > 0; }

    /// Of the RC pairs and of diffusion.
    double polarization_v() const { return polarization_v_; }
    double hysteresis_v() const { return state_.hysteresis_v; }
    double hysteresis_limit_v() const;

private:
    CellModel model_;
    CellTraits traits_;
    CellState state_;
    double model_ohm_ = 0;
    double polarization_v_ = 0;
    double current_a_ = 0;
    double unexplained_v_ = missing;  // the voltage less the model's overpotential
    double extra_ohm_ = 0;
    double weight_a2_ = 0;
};

}  // namespace cellbench::battery
