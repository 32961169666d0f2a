#pragma once

// One Gaussian component of `bayes`. The equations are in estimators/bayes/bayes.cpp.

#include <Eigen/Core>

#include "estimators/common/filtering.hpp"

namespace cellbench::estimators {

/// The load on one cell in the latest interval. 1C moves the cell file's capacity in an hour.
struct CellLoad {
    double interval_s = 0;
    double temperature_degc = room_temperature_degc;
    double c_rate = 0;
    double c_rate_sigma = 0;
    bool current_is_lost = false;  // if so, c_rate holds the last valid reading
    bool voltage_is_lost = false;
    double sustained_c_rate = 0;      // averaged over the last few minutes
    double resting_c_rate = missing;  // the mean reading during a rest; missing under load
    double counting_variance = 0;     // SOC variance added by current noise and lost readings
};

/// The cell model that all hypotheses of one position share.
struct HypothesisModel {
    HypothesisModel(std::shared_ptr<const battery::Cell> whole_cell, const battery::CellTraits& cell_traits);

    /// Computes the terms that are the same for all hypotheses in this interval.
    void set_load(const CellLoad& next);

    std::shared_ptr<const battery::Cell> cell;
    battery::CellModel circuit;  // without hysteresis, which each hypothesis tracks as an interval
    battery::CellTraits traits;
    std::vector<std::size_t> slowest_pairs;  // at most two

    CellLoad load;
    double cold_error_scale = 1;  // the model's errors relative to those at room temperature
    double inaccessible_soc = 0;  // sigma of the charge that is inaccessible in the cold, near empty
    double offset_hours = 0;
    double sensor_decay = 1;
    double table_decay = 1;
    double relaxation_decay = 1;
};

class SocHypothesis {
public:
    enum class Wear { none, unknown };

    /// Covers the SOC range `socs`, for a cell whose history is unknown.
    SocHypothesis(const HypothesisModel& model, Range socs, Wear wear, double prior_weight);

    /// Time update under the model's latest load. Also predicts the voltage.
    void predict(HypothesisModel& model);

    struct Likelihood {
        double log_likelihood;
        double misfit_v2;  // the squared innovation minus C P C', or 0 if that is negative
    };

    /// Measurement update that counts as the fraction `share` of an independent measurement. `extra_noise_v2`
    /// is added to the hypothesis's own noise variance.
    Likelihood correct(double measured_v, double extra_noise_v2, double share);

    /// Updates the offset from the current measured at rest, which may be sensor offset or a small load.
    void correct_offset(double c_rate);

    bool is_similar_to(const SocHypothesis& other) const;
    void merge(const SocHypothesis& other);

    double soc() const { return mean_(z); }
    double soc_variance() const { return covariance_(z, z); }

    /// The variance of the position on the OCV curve. The voltage determines this position even when
    /// inaccessible charge leaves the SOC uncertain.
    double curve_position_variance() const {
        return soc_variance() -
               squared(covariance_(z, inaccessible)) / covariance_(inaccessible, inaccessible);
    }

    double relative_capacity() const { return 1 / std::max(1 + mean_(gain), 0.1); }
    double voltage_v() const { return voltage_v_; }
    double voltage_variance_v2() const { return state_variance_v2_ + noise_v2_; }

    double weight;

private:
    enum State {
        z,
        offset,
        gain,
        charge_gain,
        r0,
        pairs,
        branch,
        bias,
        shift,
        inaccessible,
        relaxation,
        slowest,
        states = slowest + 2
    };
    using Vector = Eigen::Matrix<double, states, 1>;

    /// The parts of the modelled voltage that the current causes.
    struct Drops {
        double instant_v;
        double pairs_v;
        double volts_per_c;
    };

    Drops predict_soc(HypothesisModel& model);
    void predict_hysteresis(const HypothesisModel& model, double moved_soc);
    void predict_error_states(const HypothesisModel& model, const Drops& drops);
    void predict_voltage(const HypothesisModel& model, const Drops& drops);

    Vector mean_ = Vector::Zero();  // bias, shift and inaccessible are in units of their sigmas, which vary
    Eigen::Matrix<double, states, states> covariance_;
    battery::CellState state_;
    Range hysteresis_{-1, 1};

    double voltage_v_ = missing;
    Vector cross_covariance_ = Vector::Zero();  // P C'
    double state_variance_v2_ = 0;              // C P C'
    double noise_v2_ = 0;
};

}  // namespace cellbench::estimators
