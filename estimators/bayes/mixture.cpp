#include "estimators/bayes/mixture.hpp"

#include <numbers>
#include <utility>

namespace cellbench::estimators {
namespace {

// The prior.
constexpr double max_width_soc = 0.05;
constexpr double min_width_soc = 0.003;
constexpr double max_rise_v = 0.04;   // so that hypotheses are closer together at the knees
constexpr double odds_of_full = 0.1;  // for the top 1 % of SOC, since that is where chargers stop
constexpr double odds_of_wear = 0.02;
constexpr double odds_of_known_soc = 1e5;  // so that only a voltage which rules it out can overturn it
constexpr double known_width_soc = 0.002;

// The likelihood.
constexpr int first_reading_parts = 4;
constexpr double noise_correlation_s = 100;
constexpr double misfit_memory_s = 200;
constexpr double tempering_exponent = 0.5;
constexpr double min_weight = 1e-4;
constexpr double reference_sigma = 0.003;  // what "full" means varies this much between chargers

// When to reject a measurement, and when to reinitialise.
constexpr double outlier_sigmas = 10;
constexpr double outlier_timeout_s = 300;
constexpr double max_sigma_soc = 0.15;  // the curve is far from linear over a wider range
constexpr double zeroing_period_s = 86'400;

/// The mean SOC of a hypothesis, truncated at zero. Truncation matters when the cold widens a hypothesis.
double truncated_mean_soc(const SocHypothesis& hypothesis) {
    const double width = std::sqrt(2 * hypothesis.soc_variance());
    const double below = -hypothesis.soc() / width;
    if (!(std::abs(below) < 4)) return std::max(hypothesis.soc(), 0.0);
    return hypothesis.soc() + width * std::numbers::inv_sqrtpi * std::exp(-below * below) / std::erfc(below);
}

}  // namespace

SocMixture::SocMixture(std::shared_ptr<const battery::Cell> cell, const battery::CellTraits& traits,
                       double first_soc, bool is_known)
    : model_(std::move(cell), traits),
      plausible_v_{0.75 * model_.cell->ratings.voltage_v.low, 1.25 * model_.cell->ratings.voltage_v.high},
      open_loop_{.soc = first_soc},
      knows_soc_(is_known) {}

CellEstimate SocMixture::update(const CellLoad& load, double measured_v, double sensor_sigma_v) {
    model_.set_load(load);
    const bool has_reading = measured_v > 0 && plausible_v_.contains(measured_v);
    model_.load.voltage_is_lost = !has_reading;
    if (hypotheses_.empty() && !has_reading) return count_open_loop();
    predict();
    const bool needs_start = hypotheses_.empty() || is_too_uncertain();
    // While the current is unknown, every voltage prediction has the same bias, so skip the update.
    if (!has_reading || (load.current_is_lost && !needs_start)) return estimate();

    const double extra_noise_v2 = squared(sensor_sigma_v) + misfit_v2_;
    const bool is_explained = explains(measured_v, extra_noise_v2);
    (is_explained ? explained_s_ : unexplained_s_) += load.interval_s;
    if (is_explained) unexplained_s_ = 0;

    // A mixture that was only just initialised may itself rest on a bad measurement, so it times out sooner.
    if (needs_start || unexplained_s_ > std::min(outlier_timeout_s, explained_s_)) {
        reinitialise(measured_v, sensor_sigma_v);
    } else if (is_explained && load.interval_s > 0) {
        const double share = std::min(1.0, load.interval_s / noise_correlation_s);
        const double misfit_v2 = correct(measured_v, extra_noise_v2, share, tempering_exponent);
        misfit_v2_ = std::lerp(misfit_v2, misfit_v2_, std::exp(-load.interval_s / misfit_memory_s));
    }
    return estimate();
}

CellEstimate SocMixture::count_open_loop() {
    const CellLoad& load = model_.load;
    open_loop_.temperature_degc = load.temperature_degc;
    model_.circuit.step(open_loop_, model_.traits, load.c_rate * model_.cell->capacity_ah, load.interval_s);
    return {.soc = std::clamp(open_loop_.soc, 0.0, 1.0), .soc_sigma = FilterTuning().initial_sigma};
}

void SocMixture::reinitialise(double measured_v, double sensor_sigma_v) {
    CellLoad now = model_.load;
    now.interval_s = now.counting_variance = 0;
    model_.set_load(now);
    misfit_v2_ = explained_s_ = unexplained_s_ = 0;
    since_zeroing_s_ = zeroing_period_s;

    hypotheses_.clear();
    const auto ocv_v = [&](double soc) { return model_.cell->ocv.at(soc, now.temperature_degc).value; };
    for (Range socs{0, 0}; socs.high < 1 - 1e-9;) {
        double width = std::min(max_width_soc, 1 - socs.high);
        while (width > min_width_soc && ocv_v(socs.high + width) - ocv_v(socs.high) > max_rise_v) width /= 2;
        socs = {socs.high, socs.high + width};
        const double weight = width * (socs.low + width / 2 > 0.99 ? odds_of_full / 0.01 : 1);
        hypotheses_.emplace_back(model_, socs, SocHypothesis::Wear::none, weight);
        hypotheses_.emplace_back(model_, socs, SocHypothesis::Wear::unknown, weight * odds_of_wear);
    }

    if (std::exchange(knows_soc_, false)) {
        const Range socs = Range{open_loop_.soc, open_loop_.soc}.widened(known_width_soc / 2);
        hypotheses_.emplace_back(model_, socs, SocHypothesis::Wear::none, odds_of_known_soc);
        hypotheses_.emplace_back(model_, socs, SocHypothesis::Wear::unknown,
                                 odds_of_known_soc * odds_of_wear);
    }
    // A single update would treat the steep ends of the curve as straight, and let them explain any voltage.
    for (int part = 0; part < first_reading_parts; ++part) {
        predict();
        correct(measured_v, squared(sensor_sigma_v), 1.0 / first_reading_parts, 1);
    }
}

void SocMixture::predict() {
    since_zeroing_s_ += model_.load.interval_s;
    // Further rests add no information about the offset until it has had time to drift.
    if (!is_missing(model_.load.resting_c_rate) && since_zeroing_s_ >= zeroing_period_s) {
        for (SocHypothesis& each : hypotheses_) each.correct_offset(model_.load.resting_c_rate);
        since_zeroing_s_ = 0;
    }
    for (SocHypothesis& each : hypotheses_) each.predict(model_);
}

bool SocMixture::explains(double measured_v, double extra_noise_v2) const {
    return std::ranges::any_of(hypotheses_, [&](const SocHypothesis& each) {
        return squared(measured_v - each.voltage_v()) <
               squared(outlier_sigmas) * (each.voltage_variance_v2() + extra_noise_v2);
    });
}

bool SocMixture::is_too_uncertain() const {
    double variance = 0;
    for (const SocHypothesis& each : hypotheses_) variance += each.weight * each.curve_position_variance();
    return variance > squared(max_sigma_soc);
}

double SocMixture::correct(double measured_v, double extra_noise_v2, double share, double exponent) {
    double misfit_v2 = 0;
    log_likelihoods_.clear();
    for (SocHypothesis& each : hypotheses_) {
        const SocHypothesis::Likelihood likelihood = each.correct(measured_v, extra_noise_v2, share);
        misfit_v2 += each.weight * likelihood.misfit_v2;
        log_likelihoods_.push_back(exponent * likelihood.log_likelihood);
    }
    const double best = std::ranges::max(log_likelihoods_);
    for (std::size_t i = 0; i < hypotheses_.size(); ++i)
        hypotheses_[i].weight *= std::exp(log_likelihoods_[i] - best);
    prune_and_merge();
    return misfit_v2;
}

void SocMixture::prune_and_merge() {
    const auto total_weight = [&] {
        double total = 0;
        for (const SocHypothesis& each : hypotheses_) total += each.weight;
        return total;
    };
    const double threshold = min_weight * total_weight();
    for (auto kept = hypotheses_.begin(); kept != hypotheses_.end(); ++kept) {
        // Hypotheses stay roughly sorted by SOC, with new and worn ones alternating.
        for (auto next = kept + 1; next != hypotheses_.end() && next - kept <= 4; ++next) {
            if (kept->weight < threshold || next->weight < threshold || !kept->is_similar_to(*next)) continue;
            kept->merge(*next);
            next->weight = 0;
        }
    }
    std::erase_if(hypotheses_, [&](const SocHypothesis& each) { return each.weight < threshold; });
    const double total = total_weight();
    for (SocHypothesis& each : hypotheses_) each.weight /= total;
}

CellEstimate SocMixture::estimate() const {
    CellEstimate mean{.soc = 0, .voltage_v = 0, .capacity_ah = 0};
    for (const SocHypothesis& each : hypotheses_) {
        mean.soc += each.weight * truncated_mean_soc(each);
        mean.voltage_v += each.weight * each.voltage_v();
        mean.capacity_ah += each.weight * each.relative_capacity();
    }
    double variance = squared(reference_sigma);
    for (const SocHypothesis& each : hypotheses_)
        variance += each.weight * (each.soc_variance() + squared(truncated_mean_soc(each) - mean.soc));
    mean.soc = std::clamp(mean.soc, 0.0, 1.0);
    mean.soc_sigma = std::min(std::sqrt(variance), 0.5);
    mean.capacity_ah *= model_.cell->capacity_ah * model_.traits.capacity_scale;
    return mean;
}

}  // namespace cellbench::estimators
