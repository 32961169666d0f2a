#pragma once

// The least-squares problem of the string observers: equation 18 of Lin, Stefanopoulou, Li and Anderson,
// "State of charge estimation of cells in series connection by using only the total voltage measurement".
//
// Every cell carries the same current, so its SOC at point k of a moving window is z_i + d_ik, where z_i
// is its SOC now and d_ik is known from counting. With the overpotentials u_k of the open-loop model,
//
//   r_k = V_k - (1 + rho) u_k - offset - sum_i OCV(z_i + (1 + kappa) d_ik)
//
// The paper has only the z_i. An offset of the voltage, and errors rho of resistance and kappa of
// capacity, would each pass for a spread between cells, so they are unknowns too, with priors at zero.
// Where the curve is straight every spread fits, and a weak prior then keeps the cells together.

#include <deque>

#include <Eigen/Core>

#include "estimators/string_model.hpp"

namespace cellbench {

constexpr int most_observed_cells = 16;

struct ObserverTuning {
    std::size_t points = 80;
    double point_soc = 0.008;
    double point_s = unbounded;
    double model_error_v = 0.0003;  // in the shape of one cell's curve
    double spread_sigma = 0.1;
    double offset_sigma_v = 0.01;  // of each cell
    double resistance_sigma = 0.1;
    double capacity_sigma = 0.05;
};

class StringWindow {
public:
    static constexpr int nuisances = 3;
    static constexpr int most_unknowns = most_observed_cells + nuisances;
    static constexpr double first_sigma = 0.3;

    /// The surface SOC of each cell now; then the offset, rho and kappa, each in units of its prior's sigma.
    using Unknowns = Eigen::Matrix<double, Eigen::Dynamic, 1, 0, most_unknowns, 1>;
    using Curvature = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, most_unknowns, most_unknowns>;

    struct Fit {
        Unknowns unknowns;
        double cost = 0;      // the weighted squares of the residuals and the priors
        Unknowns descent;     // J'r, which is minus half the cost's gradient
        Curvature curvature;  // J'J

        /// (J'J + lambda diag(J'J))^-1 J'r
        Unknowns step(double lambda) const;
        double variance(Eigen::Index unknown) const;
    };

    StringWindow(const EstimatorSetup& setup, const ObserverTuning& tuning);

    /// Adds a sample to which `string` has been moved. Returns whether it has begun a new point.
    bool add(const StringModel& string, const Sample& sample);

    /// Tells it that a cell's SOC has been corrected, which is no movement along the curve.
    void shift(Eigen::Index cell, double soc);

    /// The SOC at which equal cells would give the newest point's voltage.
    double average_soc() const;

    Fit evaluate(const Unknowns& unknowns) const;

private:
    /// The mean of some samples. Points are spaced by charge, so that the window covers the same stretch of
    /// the curve at any current, or else by time, as in the paper.
    struct Point {
        Unknowns counted_soc;  // at each cell's surface, without corrections
        double voltage_v = 0;
        double overpotential_v = 0;
        double temperature_degc = 0;
        double samples = 0;
    };

    void add_priors(Fit& fit) const;

    std::shared_ptr<const Cell> cell_;
    ObserverTuning tuning_;
    double sensor_sigma_v_;
    Eigen::Index cells_;
    std::deque<Point> points_;
    double point_start_s_ = 0;
    double point_start_soc_ = 0;
    Unknowns counted_soc_;  // now
    Unknowns corrections_;
};

}  // namespace cellbench
