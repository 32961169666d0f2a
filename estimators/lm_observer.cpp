// `lm-observer`: the SOC of each cell of a string, from its total voltage over a moving window.
// Section V of Lin, Stefanopoulou, Li and Anderson, "State of charge estimation of cells in series
// connection by using only the total voltage measurement".
//
// Every cell carries the same current, so its SOC at point k of the window is z_i + d_ik, where z_i
// is its SOC now and d_ik is known from counting. With the overpotentials u_k from the open-loop model,
//
//   r_k = V_k - u_k - sum_i OCV(z_i + d_ik)          J_ki = OCV'(z_i + d_ik)
//   z  <- z + (J'J + lambda I)^-1 J'r                until it stops moving
//
// which is the paper's equation 22 in least-squares form, since J is not square. Three things are added:
//  - Equal SOCs are a saddle, so the search also starts from several spreads and keeps the best.
//  - Where the curve is straight every spread fits. A weak prior then keeps the cells together, and
//    the sigma, from (J'J)^-1 and the rival solutions, is large.
//  - A point is the mean of its samples, and points are spaced by charge, so that the window covers
//    the same stretch of the curve at any current. `interval` spaces them by time, as in the paper.

#include <algorithm>
#include <deque>

#include <Eigen/Cholesky>
#include <fmt/core.h>

#include "estimators/registry.hpp"
#include "estimators/string_model.hpp"

namespace cellbench {
namespace {

constexpr int most_observed_cells = 16;
using SocVector = Eigen::Matrix<double, Eigen::Dynamic, 1, 0, most_observed_cells, 1>;
using SocMatrix =
    Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, most_observed_cells, most_observed_cells>;

struct ObserverTuning {
    std::size_t points = 40;
    double point_soc = 0.0025;
    double point_s = unbounded;
    double model_error_v = 0.001;  // of each cell
    double spread_sigma = 0.1;
};

/// Samples added up: one point of the window.
struct WindowPoint {
    SocVector surface_soc;  // less each cell's corrections so far, so that it is not moved by later ones
    double open_circuit_v = 0;
    double temperature_degc = 0;
    double samples = 0;
};

struct WindowFit {
    SocVector correction;
    double cost = 0;
    SocMatrix curvature;
    SocVector descent;
};

class LmObserver final : public Estimator {
public:
    LmObserver(const EstimatorSetup& setup, const ObserverTuning& tuning)
        : string_(setup, StringModel::Sensing::total_only),
          cell_(setup.cell),
          tuning_(tuning),
          sensor_sigma_v_(setup.voltage_sigma_v),
          cells_(static_cast<Eigen::Index>(setup.shape.series)),
          correction_(SocVector::Zero(cells_)),
          sigma_(SocVector::Constant(cells_, first_sigma)) {}

    bool is_unordered() const override { return true; }

    std::span<const CellEstimate> update(const Sample& sample) override {
        string_.predict(sample);
        if (!is_missing(sample.voltage_v) && add_to_window(sample)) solve();
        const auto estimates = string_.estimates();
        for (Eigen::Index i = 0; i < cells_; ++i)
            estimates[static_cast<std::size_t>(i)].soc_sigma = sigma_(i);
        return estimates;
    }

private:
    static constexpr double first_sigma = 0.3;
    static constexpr double longest_between_solves_s = 10;

    StringModel::Position& position(Eigen::Index i) { return string_.positions[static_cast<std::size_t>(i)]; }

    /// Returns whether it is time to solve again.
    bool add_to_window(const Sample& sample) {
        const double counted_soc = position(0).state.soc - correction_(0);
        const bool is_full = std::isfinite(tuning_.point_s)
                                 ? sample.time_s - point_start_s_ >= tuning_.point_s
                                 : std::abs(counted_soc - point_start_soc_) >= tuning_.point_soc;
        if (window_.empty() || is_full) {
            if (window_.size() == tuning_.points) window_.pop_front();
            window_.push_back({.surface_soc = SocVector::Zero(cells_)});
            point_start_s_ = sample.time_s;
            point_start_soc_ = counted_soc;
        }
        WindowPoint& point = window_.back();
        point.samples += 1;
        point.open_circuit_v += sample.voltage_v;
        for (Eigen::Index i = 0; i < cells_; ++i) {
            point.surface_soc(i) += position(i).state.surface_soc() - correction_(i);
            point.open_circuit_v -= position(i).response.voltage_v - position(i).response.open_circuit_v;
            point.temperature_degc += position(i).state.temperature_degc / static_cast<double>(cells_);
        }
        if (point.samples > 1 && sample.time_s - solved_at_s_ < longest_between_solves_s) return false;
        solved_at_s_ = sample.time_s;
        return true;
    }

    /// The weighted squares of the residuals and the prior, with their Gauss-Newton derivatives.
    WindowFit evaluate(const SocVector& correction) const {
        const auto count = static_cast<double>(cells_);
        const SocVector soc = uncorrected_soc_ + correction;
        const SocVector spread = soc.array() - (uncorrected_soc_ + correction).mean();
        const double moved = (correction - correction_).mean();
        const double spread_weight = std::pow(tuning_.spread_sigma, -2);
        const double mean_weight = std::pow(first_sigma, -2);
        WindowFit fit{
            .correction = correction,
            .cost = spread_weight * spread.squaredNorm() + mean_weight * moved * moved,
            .curvature = SocMatrix::Constant(cells_, cells_, (mean_weight / count - spread_weight) / count),
            .descent = -spread_weight * spread.array() - mean_weight * moved / count};
        fit.curvature.diagonal().array() += spread_weight;

        // The model's error is much the same all through the window, so more points do not average it away.
        const double model_v2 =
            std::pow(count * tuning_.model_error_v, 2) * static_cast<double>(window_.size());
        SocVector slopes(cells_);
        for (const WindowPoint& point : window_) {
            double residual_v = point.open_circuit_v / point.samples;
            for (Eigen::Index i = 0; i < cells_; ++i) {
                const CurvePoint ocv = cell_->ocv.at(point.surface_soc(i) / point.samples + correction(i),
                                                     point.temperature_degc / point.samples);
                residual_v -= ocv.value;
                slopes(i) = ocv.slope;
            }
            const double weight = 1 / (model_v2 + sensor_sigma_v_ * sensor_sigma_v_ / point.samples);
            fit.cost += weight * residual_v * residual_v;
            fit.descent += weight * residual_v * slopes;
            fit.curvature += weight * slopes.lazyProduct(slopes.transpose());
        }
        return fit;
    }

    WindowFit descend_from(const SocVector& correction) const {
        WindowFit fit = evaluate(correction);
        double damping = 1e-3;
        for (int round = 0; round < 30; ++round) {
            SocMatrix damped = fit.curvature;
            damped.diagonal().array() += damping * fit.curvature.diagonal().mean();
            const SocVector step = damped.ldlt().solve(fit.descent);
            if (step.cwiseAbs().maxCoeff() < 1e-6) break;
            const WindowFit next = evaluate(fit.correction + step);
            damping *= next.cost < fit.cost ? 0.1 : 10;
            if (next.cost < fit.cost) fit = next;
        }
        return fit;
    }

    void solve() {
        uncorrected_soc_.resize(cells_);
        for (Eigen::Index i = 0; i < cells_; ++i)
            uncorrected_soc_(i) = position(i).state.soc - correction_(i);

        const WindowPoint& newest = window_.back();
        const double average_v = newest.open_circuit_v / newest.samples / static_cast<double>(cells_);
        const double average_soc = cell_->ocv.soc_at(average_v, newest.temperature_degc / newest.samples);
        fits_.assign(1, descend_from(correction_));
        for (const double spread : {0.01, 0.04, 0.12, 0.3}) {
            const SocVector start =
                SocVector::LinSpaced(cells_, average_soc - spread / 2, average_soc + spread / 2);
            fits_.push_back(descend_from(start - newest.surface_soc / newest.samples));
        }
        const WindowFit& best = *std::ranges::min_element(fits_, {}, &WindowFit::cost);
        measure_doubt(best);

        for (Eigen::Index i = 0; i < cells_; ++i) {
            position(i).state.soc += best.correction(i) - correction_(i);
            string_.refresh(position(i));
        }
        correction_ = best.correction;
    }

    void measure_doubt(const WindowFit& best) {
        const auto sorted_soc = [this](const WindowFit& fit) {
            SocVector soc = uncorrected_soc_ + fit.correction;
            std::sort(soc.begin(), soc.end());
            return soc;
        };
        double rival_variance = 0;
        for (const WindowFit& rival : fits_) {
            const double distance = (sorted_soc(rival) - sorted_soc(best)).cwiseAbs().maxCoeff();
            rival_variance =
                std::max(rival_variance, std::exp((best.cost - rival.cost) / 2) * distance * distance / 2);
        }
        const double misfit =
            std::max(1.0, best.cost);  // a model that fits worse than stated is trusted less
        const auto factors = best.curvature.ldlt();
        for (Eigen::Index i = 0; i < cells_; ++i) {
            const SocVector column = factors.solve(SocVector::Unit(cells_, i));
            sigma_(i) = std::sqrt(misfit * column(i) + rival_variance);
        }
    }

    StringModel string_;
    std::shared_ptr<const Cell> cell_;
    ObserverTuning tuning_;
    double sensor_sigma_v_;
    Eigen::Index cells_;

    std::deque<WindowPoint> window_;
    double point_start_s_ = 0;
    double point_start_soc_ = 0;
    double solved_at_s_ = 0;
    SocVector correction_;  // all that solving has added to each cell's counted SOC
    SocVector uncorrected_soc_;
    SocVector sigma_;
    std::vector<WindowFit> fits_;
};

}  // namespace

std::unique_ptr<Estimator> make_lm_observer(const EstimatorSetup& setup, const EstimatorOptions& options) {
    const Fields fields = options.checked({"points", "spacing", "interval", "model_error", "spread"});
    if (setup.shape.series > most_observed_cells) {
        options.node.fail(fmt::format("lm-observer takes at most {} cells in series", most_observed_cells));
    }
    ObserverTuning tuning;
    if (const Node* points = fields.find("points")) tuning.points = read_count(*points, 2, 1000);
    Draws& draws = options.draws;
    tuning.point_soc =
        draws.quantity_or(fields, "spacing", Dimension::fraction, {1e-5, 0.1}, tuning.point_soc);
    tuning.point_s = draws.quantity_or(fields, "interval", Dimension::time, positive, tuning.point_s);
    tuning.model_error_v =
        draws.quantity_or(fields, "model_error", Dimension::voltage, {1e-6, 1}, tuning.model_error_v);
    tuning.spread_sigma =
        draws.quantity_or(fields, "spread", Dimension::fraction, {1e-4, 10}, tuning.spread_sigma);
    return std::make_unique<LmObserver>(setup, tuning);
}

}  // namespace cellbench
