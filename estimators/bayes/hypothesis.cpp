#include "estimators/bayes/hypothesis.hpp"

#include <numeric>

#include "estimators/common/string_model.hpp"

namespace cellbench::estimators {
namespace {

// Sigmas of the coulomb count.
constexpr double offset_c = 0.01;            // an ordinary shunt and amplifier
constexpr double zeroed_offset_c = 0.003;    // the error under load that a reading at rest does not reveal
constexpr double true_zero_c = 0.001;        // a load seldom cancels an offset this well
constexpr double gain_sigma_new = 0.02;      // cells of one batch, and the sensor's gain
constexpr double gain_sigma_worn = 0.1;      // also its mean: life ends at about 80 % of the capacity
constexpr double charge_gain_sigma = 0.005;  // side reactions, and a gain that differs with the direction
constexpr double sensor_memory_s = 2.6e6;    // offset and capacity change over a month

// Sigmas of the model's errors at room temperature. Those named `_share` are relative.
constexpr double r0_share = 0.4;  // contacts and age
constexpr double pairs_share = 0.15;
constexpr double relaxation_share = 0.15;  // of the RC voltage: relaxation too slow for a fit to see
constexpr double curve_error_v = 0.005;
constexpr double shift_when_empty = 0.01;  // SOC is counted from full, so it is least certain near empty
constexpr double shift_at_one_c = 0.005;   // the particles' surface runs ahead of their mean
constexpr double noise_at_rest_v = 0.004;
constexpr double noise_share = 0.03;       // of the overpotential
constexpr double table_memory_soc = 0.05;  // the finest spacing of a cell file's tables
constexpr double model_memory_s = 1800;

// In the cold, slow diffusion makes some charge inaccessible for hours, so a cell looks empty early.
constexpr double inaccessible_scale_soc = 0.015;
constexpr double diffusion_halves_k = 12.5;  // about 35 kJ/mol
constexpr double max_inaccessible_soc = 0.2;

// The prior for a cell whose history is unknown.
constexpr double branch_sigma = 0.8;        // between a uniform prior on -1 to 1 and one on the two ends only
constexpr double unknown_pair_v = 0.03;     // a slow pair after ordinary driving
constexpr double past_current_share = 0.5;  // of the first current, assumed to have flowed before the start

std::shared_ptr<const battery::Cell> without_hysteresis(battery::Cell cell) {
    cell.hysteresis.reset();
    return std::make_shared<const battery::Cell>(std::move(cell));
}

double hysteresis_share_after(const battery::Hysteresis& hysteresis, double share, double moved_soc) {
    const double spans = moved_soc / hysteresis.span;
    if (hysteresis.approach == battery::Hysteresis::Approach::linear)
        return std::clamp(share + spans, -1.0, 1.0);
    return std::lerp(std::copysign(1.0, spans), share, std::exp(-std::abs(spans)));
}

}  // namespace

HypothesisModel::HypothesisModel(std::shared_ptr<const battery::Cell> whole_cell,
                                 const battery::CellTraits& cell_traits)
    : cell(std::move(whole_cell)),
      circuit(without_hysteresis(*cell)),
      traits(cell_traits),
      slowest_pairs(cell->rc.size()) {
    std::iota(slowest_pairs.begin(), slowest_pairs.end(), 0);
    std::ranges::sort(slowest_pairs, std::greater{}, [&](std::size_t pair) {
        return time_constant_s(cell->rc[pair], 0.5, room_temperature_degc);
    });
    if (slowest_pairs.size() > 2) slowest_pairs.resize(2);
}

void HypothesisModel::set_load(const CellLoad& next) {
    load = next;
    const double hours = load.interval_s / seconds_per_hour;
    // A circuit that is linear in current fits worse as diffusion slows: twice as badly at 0 degC.
    cold_error_scale = std::clamp(2 - load.temperature_degc / room_temperature_degc, 1.0, 4.0);
    const double slowdown = std::exp2((room_temperature_degc - load.temperature_degc) / diffusion_halves_k);
    inaccessible_soc = std::clamp(inaccessible_scale_soc * (slowdown - 1), 0.0, max_inaccessible_soc);
    offset_hours = std::abs(load.resting_c_rate) < true_zero_c ? 0 : hours;
    sensor_decay = std::exp(-load.interval_s / sensor_memory_s);
    relaxation_decay = std::exp(-load.interval_s / model_memory_s);
    table_decay = relaxation_decay * std::exp(-std::abs(load.sustained_c_rate) * hours / table_memory_soc);
}

SocHypothesis::SocHypothesis(const HypothesisModel& model, Range socs, Wear wear, double prior_weight)
    : weight(prior_weight) {
    const battery::Cell& cell = *model.cell;
    mean_(z) = (socs.low + socs.high) / 2;
    mean_(gain) = wear == Wear::none ? 0 : gain_sigma_worn;

    Vector sigma = Vector::Zero();
    sigma(z) = 0.6 * (socs.high - socs.low);  // so that neighbours add up to a flat prior
    sigma(offset) = offset_c;
    sigma(gain) = wear == Wear::none ? gain_sigma_new : gain_sigma_worn;
    sigma(charge_gain) = charge_gain_sigma;
    sigma(r0) = r0_share;
    sigma(pairs) = pairs_share;
    sigma(branch) = branch_sigma;
    sigma(bias) = sigma(shift) = sigma(inaccessible) = 1;

    const double past_a = past_current_share * std::clamp(model.load.c_rate, -2.0, 2.0) * cell.capacity_ah;
    for (std::size_t j = 0; j < cell.rc.size(); ++j)
        state_.rc_v[j] = past_a * cell.rc[j].resistance_ohm.at(mean_(z), model.load.temperature_degc);
    Eigen::Index unknown = slowest;
    for (const std::size_t j : model.slowest_pairs)
        sigma(unknown++) = std::hypot(unknown_pair_v, state_.rc_v[j]);
    sigma(relaxation) = model.cold_error_scale * relaxation_share * sigma.tail<2>().sum();
    covariance_ = sigma.cwiseAbs2().asDiagonal();

    // A hypothesis covers a narrow part of the curve, so uncertainty in the inaccessible charge is added to
    // SOC.
    const double inaccessible_soc = model.inaccessible_soc * (1 - mean_(z));
    covariance_(z, z) += squared(inaccessible_soc);
    covariance_(z, inaccessible) = covariance_(inaccessible, z) = -inaccessible_soc;
}

void SocHypothesis::predict(HypothesisModel& model) {
    const Drops drops = predict_soc(model);
    predict_error_states(model, drops);
    predict_voltage(model, drops);
}

SocHypothesis::Drops SocHypothesis::predict_soc(HypothesisModel& model) {
    const CellLoad& load = model.load;
    const double one_c_a = model.cell->capacity_ah;
    const bool is_idle = model.offset_hours == 0 && load.interval_s > 0;
    state_.soc = mean_(z);
    state_.temperature_degc = load.temperature_degc;
    const battery::CellResponse response = model.circuit.step(
        state_, model.traits, (load.c_rate - (is_idle ? 0 : mean_(offset))) * one_c_a, load.interval_s);
    const double moved_soc = state_.soc - mean_(z);
    const double charged_soc = std::max(moved_soc, 0.0);
    // Only a voltage can show that a cell holds more than its file says.
    const Range possible =
        load.voltage_is_lost ? Range{std::min(mean_(z), 0.0), std::max(mean_(z), 1.0)} : Range{-0.1, 1.1};
    mean_(z) = std::clamp(state_.soc + moved_soc * mean_(gain) + charged_soc * mean_(charge_gain),
                          possible.low, possible.high);

    const double per_offset = -model.offset_hours / model.traits.capacity_scale;
    for (const auto& [error, soc_per_error] :
         {std::pair{offset, per_offset}, {gain, moved_soc}, {charge_gain, charged_soc}}) {
        covariance_.row(z) += soc_per_error * covariance_.row(error);
        covariance_.col(z) += soc_per_error * covariance_.col(error);
    }
    covariance_(z, z) += load.counting_variance;
    if (model.cell->hysteresis) predict_hysteresis(model, moved_soc);

    const double pairs_v = std::accumulate(state_.rc_v.begin(), state_.rc_v.end(), 0.0);
    return {.instant_v = response.voltage_v - response.open_circuit_v - pairs_v,
            .pairs_v = pairs_v,
            .volts_per_c = response.volts_per_amp * one_c_a};
}

void SocHypothesis::predict_hysteresis(const HypothesisModel& model, double moved_soc) {
    const battery::Hysteresis& hysteresis = *model.cell->hysteresis;
    const double offset_sigma_soc = std::sqrt(covariance_(offset, offset)) * model.offset_hours;
    const double before = (hysteresis_.high - hysteresis_.low) / 2;
    hysteresis_ = {hysteresis_share_after(hysteresis, hysteresis_.low, moved_soc - offset_sigma_soc),
                   hysteresis_share_after(hysteresis, hysteresis_.high, moved_soc + offset_sigma_soc)};
    const double after = std::max(0.0, hysteresis_.high - hysteresis_.low) / 2;
    if (after >= before || before <= 0) {
        covariance_(branch, branch) += squared(branch_sigma) * (squared(after) - squared(before));
        return;
    }
    mean_(branch) *= after / before;
    covariance_.row(branch) *= after / before;
    covariance_.col(branch) *= after / before;
}

void SocHypothesis::predict_error_states(const HypothesisModel& model, const Drops& drops) {
    Vector decay = Vector::Ones();
    decay(r0) = decay(pairs) = decay(bias) = decay(shift) = model.table_decay;
    decay(relaxation) = model.relaxation_decay;
    Eigen::Index unknown = slowest;
    for (const std::size_t j : model.slowest_pairs) decay(unknown++) = model.circuit.rc_decay(j);

    Vector steady_sigma = Vector::Zero();
    steady_sigma(r0) = r0_share;
    steady_sigma(pairs) = pairs_share;
    steady_sigma(bias) = steady_sigma(shift) = 1;
    steady_sigma(relaxation) = model.cold_error_scale * relaxation_share * drops.pairs_v;

    mean_.array() *= decay.array();
    covariance_.array() *= decay.lazyProduct(decay.transpose()).array();
    covariance_.diagonal().array() += steady_sigma.array().square() * (1 - decay.array().square());

    // The offset and the gain are random walks: their means do not decay.
    covariance_(offset, offset) += squared(zeroed_offset_c) * (1 - squared(model.sensor_decay));
    covariance_(gain, gain) += squared(gain_sigma_new) * (1 - squared(model.sensor_decay));
}

void SocHypothesis::predict_voltage(const HypothesisModel& model, const Drops& drops) {
    const battery::Cell& cell = *model.cell;
    const CellLoad& load = model.load;
    const auto half_gap_v = [&](double soc) {
        return cell.hysteresis ? cell.hysteresis->voltage_v.at(soc, load.temperature_degc) : 0;
    };
    const double share = (hysteresis_.low + hysteresis_.high) / 2 + mean_(branch);
    const auto curve_v = [&](double soc) {
        return cell.ocv.at(soc, load.temperature_degc).value + share * half_gap_v(soc);
    };

    Vector shifts = Vector::Zero();  // how far each state moves the position on the curve
    shifts(shift) = model.cold_error_scale * std::sqrt(squared(shift_when_empty * (1 - mean_(z))) +
                                                       squared(shift_at_one_c * load.sustained_c_rate));
    shifts(inaccessible) = model.inaccessible_soc * std::clamp(1 - mean_(z), 0.0, 1.0);
    shifts(z) = 1;
    const double centre = shifts.dot(mean_) + state_.surface_soc() - state_.soc;
    double variance = 0;
    for (const State row : {z, shift, inaccessible}) {
        for (const State column : {z, shift, inaccessible})
            variance += shifts(row) * covariance_(row, column) * shifts(column);
    }
    const double sigma_point_offset = std::sqrt(3 * std::max(variance, 1e-12));
    const double below_v = curve_v(centre - sigma_point_offset);
    const double centre_v = curve_v(centre);
    const double above_v = curve_v(centre + sigma_point_offset);
    const double curvature_v = (above_v + below_v - 2 * centre_v) / 6;

    Vector jacobian = Vector::Zero();
    jacobian(r0) = drops.instant_v;
    jacobian(pairs) = drops.pairs_v;
    jacobian(bias) = model.cold_error_scale * curve_error_v;
    jacobian.tail<states - relaxation>().setOnes();
    voltage_v_ = centre_v + curvature_v + drops.instant_v + drops.pairs_v + jacobian.dot(mean_);

    // The predicted voltage already includes the means of the following states.
    jacobian += shifts * ((above_v - below_v) / (2 * sigma_point_offset));
    jacobian(branch) = half_gap_v(centre);
    jacobian(offset) = model.offset_hours > 0 ? -drops.volts_per_c : 0;

    cross_covariance_ = covariance_.lazyProduct(jacobian);
    state_variance_v2_ = std::max(0.0, jacobian.dot(cross_covariance_));
    noise_v2_ = squared(noise_at_rest_v) + squared(noise_share * (drops.instant_v + drops.pairs_v)) +
                2 * squared(curvature_v) + squared(drops.volts_per_c * load.c_rate_sigma);
}

SocHypothesis::Likelihood SocHypothesis::correct(double measured_v, double extra_noise_v2, double share) {
    const double noise_v2 = noise_v2_ + extra_noise_v2;
    const double innovation_v = measured_v - voltage_v_;
    const double innovation_variance_v2 = state_variance_v2_ + noise_v2 / share;
    const Vector root = cross_covariance_ * (1 / std::sqrt(innovation_variance_v2));
    mean_ += cross_covariance_ * (innovation_v / innovation_variance_v2);
    covariance_ -= root.lazyProduct(root.transpose());
    voltage_v_ += innovation_v * state_variance_v2_ / innovation_variance_v2;

    const double cost = squared(innovation_v) / innovation_variance_v2 +
                        std::log(share * innovation_variance_v2 / noise_v2) + share * std::log(noise_v2);
    return {.log_likelihood = -cost / 2,
            .misfit_v2 = std::max(0.0, squared(innovation_v) - state_variance_v2_)};
}

void SocHypothesis::correct_offset(double c_rate) {
    // The reading is either all offset or all load. Use the midpoint, with a sigma that reaches both.
    const double innovation_c = c_rate / 2 - mean_(offset);
    const double innovation_variance_c2 =
        covariance_(offset, offset) + squared(zeroed_offset_c) + squared(c_rate / 2);
    const Vector root = covariance_.col(offset) / std::sqrt(innovation_variance_c2);
    mean_ += root * (innovation_c / std::sqrt(innovation_variance_c2));
    covariance_ -= root.lazyProduct(root.transpose());
}

bool SocHypothesis::is_similar_to(const SocHypothesis& other) const {
    const auto [smaller, larger] = std::minmax(covariance_(gain, gain), other.covariance_(gain, gain));
    return larger < 2 * smaller && 4 * squared(soc() - other.soc()) <
                                       std::min(curve_position_variance(), other.curve_position_variance());
}

void SocHypothesis::merge(const SocHypothesis& other) {
    const double share = other.weight / (weight + other.weight);
    const Vector difference = other.mean_ - mean_;
    covariance_ = (1 - share) * covariance_ + share * other.covariance_ +
                  share * (1 - share) * difference.lazyProduct(difference.transpose());
    mean_ += share * difference;
    weight += other.weight;
    if (share < 0.5) return;
    state_ = other.state_;
    hysteresis_ = other.hysteresis_;
}

}  // namespace cellbench::estimators
