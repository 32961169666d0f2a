#include "estimators/observer/window.hpp"

#include <Eigen/Cholesky>

#include "estimators/filtering.hpp"

namespace cellbench {

StringWindow::Unknowns StringWindow::Fit::step(double lambda) const {
    Curvature damped = curvature;
    damped.diagonal() *= 1 + lambda;
    return damped.ldlt().solve(descent);
}

double StringWindow::Fit::variance(Eigen::Index unknown) const {
    const Unknowns column = curvature.ldlt().solve(Unknowns(Unknowns::Unit(unknowns.size(), unknown)));
    return column(unknown);
}

StringWindow::StringWindow(const EstimatorSetup& setup, const ObserverTuning& tuning)
    : cell_(setup.cell),
      tuning_(tuning),
      sensor_sigma_v_(setup.voltage_sigma_v),
      cells_(static_cast<Eigen::Index>(setup.shape.series)),
      counted_soc_(Unknowns::Zero(cells_)),
      corrections_(Unknowns::Zero(cells_)) {}

bool StringWindow::add(const StringModel& string, const Sample& sample) {
    const double mean_soc = string.positions.front().state.soc - corrections_(0);
    const bool is_full = std::isfinite(tuning_.point_s)
                             ? sample.time_s - point_start_s_ >= tuning_.point_s
                             : std::abs(mean_soc - point_start_soc_) >= tuning_.point_soc;
    if (points_.empty() || is_full) {
        if (points_.size() == tuning_.points) points_.pop_front();
        points_.push_back({.counted_soc = Unknowns::Zero(cells_)});
        point_start_s_ = sample.time_s;
        point_start_soc_ = mean_soc;
    }

    double overpotential_v = 0;
    double temperature_degc = 0;
    for (Eigen::Index i = 0; const StringModel::Position& position : string.positions) {
        counted_soc_(i) = position.state.surface_soc() - corrections_(i);
        overpotential_v += position.response.voltage_v - position.response.open_circuit_v;
        temperature_degc += position.state.temperature_degc / static_cast<double>(cells_);
        ++i;
    }
    Point& point = points_.back();
    const double share = 1 / ++point.samples;
    point.counted_soc += share * (counted_soc_ - point.counted_soc);
    point.voltage_v += share * (sample.voltage_v - point.voltage_v);
    point.overpotential_v += share * (overpotential_v - point.overpotential_v);
    point.temperature_degc += share * (temperature_degc - point.temperature_degc);
    return point.samples == 1;
}

void StringWindow::shift(Eigen::Index cell, double soc) {
    corrections_(cell) += soc;
}

double StringWindow::average_soc() const {
    const Point& newest = points_.back();
    return cell_->ocv.soc_at((newest.voltage_v - newest.overpotential_v) / static_cast<double>(cells_),
                             newest.temperature_degc);
}

/// The cells stay near each other, their mean near where counting has it, and the nuisances near zero.
void StringWindow::add_priors(Fit& fit) const {
    const auto count = static_cast<double>(cells_);
    const double mean_soc = fit.unknowns.head(cells_).mean();
    const Unknowns spread = fit.unknowns.head(cells_).array() - mean_soc;
    const double moved = mean_soc - (counted_soc_ + corrections_).mean();
    const double spread_weight = 1 / squared(tuning_.spread_sigma);
    const double mean_weight = 1 / squared(first_sigma);

    fit.cost += spread_weight * spread.squaredNorm() + mean_weight * squared(moved) +
                fit.unknowns.tail<nuisances>().squaredNorm();
    fit.descent.head(cells_).array() -= spread_weight * spread.array() + mean_weight * moved / count;
    fit.descent.tail<nuisances>() -= fit.unknowns.tail<nuisances>();
    fit.curvature.topLeftCorner(cells_, cells_).array() += (mean_weight / count - spread_weight) / count;
    fit.curvature.diagonal().head(cells_).array() += spread_weight;
    fit.curvature.diagonal().tail<nuisances>().array() += 1;
}

StringWindow::Fit StringWindow::evaluate(const Unknowns& unknowns) const {
    const Eigen::Index size = unknowns.size();
    const Eigen::Index offset = cells_;
    const Eigen::Index resistance = cells_ + 1;
    const Eigen::Index capacity = cells_ + 2;
    Fit fit{.unknowns = unknowns, .descent = Unknowns::Zero(size), .curvature = Curvature::Zero(size, size)};

    // The model's error is much the same all through the window, so more points do not average it away.
    const double model_v2 =
        squared(static_cast<double>(cells_) * tuning_.model_error_v) * static_cast<double>(points_.size());
    const double stretch = 1 + tuning_.capacity_sigma * unknowns(capacity);
    Unknowns slopes(size);
    slopes(offset) = static_cast<double>(cells_) * tuning_.offset_sigma_v;
    for (const Point& point : points_) {
        slopes(resistance) = tuning_.resistance_sigma * point.overpotential_v;
        slopes(capacity) = 0;
        double residual_v = point.voltage_v - point.overpotential_v - slopes(offset) * unknowns(offset) -
                            slopes(resistance) * unknowns(resistance);
        for (Eigen::Index i = 0; i < cells_; ++i) {
            const double counted = point.counted_soc(i) - counted_soc_(i);
            const CurvePoint ocv = cell_->ocv.at(unknowns(i) + stretch * counted, point.temperature_degc);
            residual_v -= ocv.value;
            slopes(i) = ocv.slope;
            slopes(capacity) += tuning_.capacity_sigma * counted * ocv.slope;
        }
        const double weight = 1 / (model_v2 + squared(sensor_sigma_v_) / point.samples);
        fit.cost += weight * squared(residual_v);
        for (Eigen::Index i = 0; i < size; ++i) {
            fit.descent(i) += weight * slopes(i) * residual_v;
            for (Eigen::Index j = i; j < size; ++j) fit.curvature(j, i) += weight * slopes(i) * slopes(j);
        }
    }
    fit.curvature.triangularView<Eigen::StrictlyUpper>() = fit.curvature.transpose();
    add_priors(fit);
    return fit;
}

}  // namespace cellbench
