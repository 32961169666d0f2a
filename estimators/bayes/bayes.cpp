// `bayes`: a Gaussian-sum filter on each series position's own voltage. It starts with hypotheses a few
// percent of SOC apart, both for a cell that matches its file and for a worn one. Each hypothesis is a Kalman
// filter on SOC and on the errors of the sensor and of the model in battery/cell_model.hpp:
//
//   z' = z + (1 + g + f) (I - b) h / Q                    b: current offset, g: error of 1 / capacity,
//                                                         f: error of the count of charge going in
//   V  = U(z + s + q) + M(z + s + q) (y + dy)             s: shift of the curve, y: hysteresis state,
//                                                         q: charge that is inaccessible in the cold
//        + (1 + r) R0 I + (1 + p) sum v                   r, p: errors of the resistances
//        + c + d + e1 + e2 + noise                        c: error of the curve, d: unmodelled relaxation,
//                                                         e: initial voltages of the slowest RC pairs
//
// Each error x is Gauss-Markov, x' = k x with variance (1 - k^2) sigma^2 added. The errors of the tables (s,
// r, p, c) decorrelate as SOC changes, so that resting at one SOC does not average them away. y is an
// interval that starts as -1 to 1, and narrows as charge flows. The curve is linearised at three sigma points
// across the hypothesis, and its curvature over that range is added to the measurement noise.
//
// The noise variance N grows with the overpotential and with recent residuals. The noise has a correlation
// time T, so a sample counts as the fraction a = min(1, h / T) of an independent measurement. With the
// innovation n and S = C P C' + N / a:
//
//   x = x + P C' n / S        P = P - P C' C P / S
//   log w = log w - t (n^2 / S + log(a S / N) + a log N) / 2
//
// The tempering exponent t is below 1 because a real cell's errors are not truly Gaussian. Unlikely
// hypotheses are pruned and similar ones are merged, so a sloped curve soon leaves one or two. The estimate
// is the mean and sigma of the whole mixture. A measurement that no hypothesis explains is rejected as an
// outlier, and if that persists, the mixture is reinitialised. The constants are in bayes/hypothesis.cpp and
// bayes/mixture.cpp.

#include "estimators/bayes/mixture.hpp"
#include "estimators/common/string_model.hpp"
#include "estimators/registry.hpp"

namespace cellbench::estimators {
namespace {

class Bayes final : public Estimator {
public:
    Bayes(const EstimatorSetup& setup, bool knows_first_soc)
        : string_(setup, StringModel::Sensing::each_cell),
          one_c_a_(setup.cell->capacity_ah),
          max_plausible_current_a_(100 * one_c_a_ * static_cast<double>(setup.shape.parallel)),
          sensor_sigma_v_(setup.cell_voltage_sigma_v) {
        for (const StringModel::Position& position : string_.positions)
            mixtures_.emplace_back(setup.cell, position.traits, position.state.soc, knows_first_soc);
    }

    std::span<const CellEstimate> update(const Sample& sample) override {
        sample_ = sample;
        if (std::abs(sample_.current_a) > max_plausible_current_a_) sample_.current_a = missing;
        string_.read(sample_);
        update_load();

        const auto estimates = string_.estimates();
        for (std::size_t i = 0; i < estimates.size(); ++i) {
            load_.temperature_degc = string_.positions[i].state.temperature_degc;
            estimates[i] = mixtures_[i].update(load_, string_.measured_v(sample_, i), sensor_sigma_v_);
        }
        return estimates;
    }

private:
    void update_load() {
        constexpr double sustained_s = 200;  // about the slowest relaxation of a cell
        const double interval_s = load_.interval_s = std::max(0.0, string_.interval_s());
        load_.c_rate = string_.cell_current_a() / one_c_a_;
        load_.current_is_lost = string_.current_is_lost();
        load_.c_rate_sigma = string_.current_sigma_a() / one_c_a_;
        load_.sustained_c_rate +=
            (load_.c_rate - load_.sustained_c_rate) * -std::expm1(-interval_s / sustained_s);
        load_.counting_variance = string_.counting_variance(one_c_a_);
        if (!string_.current_is_lost()) detect_rest();
    }

    void detect_rest() {
        constexpr double max_rest_c_rate = 0.015;  // more than this is a load, not an offset
        constexpr double min_rest_s = 20;
        const bool is_small = std::abs(load_.c_rate) < max_rest_c_rate + 3 * load_.c_rate_sigma;
        low_current_s_ = is_small ? low_current_s_ + load_.interval_s : 0;
        if (low_current_s_ > 0)
            low_c_rate_ += (load_.c_rate - low_c_rate_) * load_.interval_s / low_current_s_;
        const bool is_at_rest = low_current_s_ > min_rest_s && std::abs(low_c_rate_) < max_rest_c_rate;
        load_.resting_c_rate = is_at_rest ? low_c_rate_ : missing;
    }

    StringModel string_;
    double one_c_a_;
    double max_plausible_current_a_;
    double sensor_sigma_v_;
    std::vector<SocMixture> mixtures_;
    Sample sample_;
    CellLoad load_;
    double low_current_s_ = 0;
    double low_c_rate_ = 0;  // the mean over low_current_s_
};

}  // namespace

std::unique_ptr<Estimator> make_bayes(const EstimatorSetup& setup, const EstimatorOptions& options) {
    const std::vector<std::string> told = read_texts(options.checked({}).find("told"));
    return std::make_unique<Bayes>(setup, !setup.first_soc.empty() && std::ranges::count(told, "soc") > 0);
}

}  // namespace cellbench::estimators
