#pragma once

#include "estimators/bayes/hypothesis.hpp"

namespace cellbench::estimators {

/// The Gaussian mixture of `bayes` for one series position. It weights, prunes and merges the hypotheses.
class SocMixture {
public:
    /// Until the first valid voltage, the estimate is a coulomb count from `first_soc`. If that `is_known`,
    /// it is the prior too.
    SocMixture(std::shared_ptr<const battery::Cell> cell, const battery::CellTraits& traits, double first_soc,
               bool is_known = false);

    /// `measured_v` may be missing or implausible.
    CellEstimate update(const CellLoad& load, double measured_v, double sensor_sigma_v);

private:
    CellEstimate count_open_loop();
    void reinitialise(double measured_v, double sensor_sigma_v);
    void predict();
    bool explains(double measured_v, double extra_noise_v2) const;
    bool is_too_uncertain() const;

    /// Corrects and reweights the hypotheses with one measurement, and returns their weighted mean misfit.
    double correct(double measured_v, double extra_noise_v2, double share, double exponent);
    void prune_and_merge();
    CellEstimate estimate() const;

    HypothesisModel model_;
    Range plausible_v_;
    battery::CellState open_loop_;
    bool knows_soc_;  // until the first mixture has been made
    std::vector<SocHypothesis> hypotheses_;
    std::vector<double> log_likelihoods_;
    double misfit_v2_ = 0;
    double explained_s_ = 0;    // since the hypotheses were made
    double unexplained_s_ = 0;  // consecutive time with only outliers
    double since_zeroing_s_ = 0;
};

}  // namespace cellbench::estimators
