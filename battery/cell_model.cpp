#include "battery/cell_model.hpp"

#include <algorithm>
#include <numbers>
#include <numeric>

#include "core/units.hpp"

namespace cellbench {
namespace {

struct DiffusionMode {
    double rate;  // k, in units of diffusivity over radius squared
    double gain;  // g
};

/// A sphere's modes have k = x^2 and g = 2 / (3 x^2), where tan x = x. The last entry stands for all
/// the faster ones: it makes the gains add up to 1/15, and the gains over rates to 1/525, as they must.
const std::array<DiffusionMode, diffusion_modes>& sphere_modes() {
    static const auto modes = [] {
        std::array<DiffusionMode, diffusion_modes> result{};
        double remaining_gain = 1.0 / 15;
        double remaining_delay = 1.0 / 525;
        for (std::size_t n = 0; n + 1 < diffusion_modes; ++n) {
            const double branch = static_cast<double>(n + 1) * std::numbers::pi;
            double root = branch;
            for (int round = 0; round < 20; ++round) root = branch + std::atan(root);
            result[n] = {root * root, 2 / (3 * root * root)};
            remaining_gain -= result[n].gain;
            remaining_delay -= result[n].gain / result[n].rate;
        }
        result.back() = {remaining_gain / remaining_delay, remaining_gain};
        return result;
    }();
    return modes;
}

/// The Butler-Volmer overpotential, and its slope over current.
CurvePoint overpotential(double current_a, double exchange_current_a, double surface_soc,
                         double temperature_degc) {
    constexpr double gas_constant_over_faraday = 8.617333e-5;
    const double thermal_v = 2 * gas_constant_over_faraday * (temperature_degc + zero_degc_in_kelvin);
    const double filled = std::clamp(surface_soc, 0.01, 0.99);  // a full or empty cell still takes current
    const double scale_a = 4 * exchange_current_a * std::sqrt(filled * (1 - filled));
    return {thermal_v * std::asinh(current_a / scale_a), thermal_v / std::hypot(current_a, scale_a)};
}

}  // namespace

double CellState::surface_soc() const {
    return std::accumulate(surface_lead.begin(), surface_lead.end(), soc);
}

double CellModel::Decay::of(double new_exponent) {
    if (new_exponent != exponent) {
        exponent = new_exponent;
        value = std::exp(-exponent);
    }
    return value;
}

double CellModel::capacity_ah(const CellState& state, const CellTraits& traits) const {
    constexpr double least_left = 0.01;
    const double left =
        cell_->ageing ? std::max(least_left, 1 - cell_->ageing->capacity_fade * state.wear) : 1;
    return cell_->capacity_ah * traits.capacity_scale * left;
}

double CellModel::resistance_ohm(const CellState& state, const CellTraits& traits) const {
    const double growth = cell_->ageing ? 1 + cell_->ageing->resistance_growth * state.wear : 1;
    return cell_->r0_ohm.at(state.soc, state.temperature_degc) * traits.resistance_scale * growth +
           traits.contact_ohm;
}

/// Returns how much further the surface would lead for each unit more of `soc_per_s`.
double CellModel::step_diffusion(CellState& state, double soc_per_s, double duration_s) {
    const double time_s = cell_->diffusion->time_s.at(state.soc, state.temperature_degc);
    double total_gain_s = 0;
    for (std::size_t n = 0; n < diffusion_modes; ++n) {
        const DiffusionMode& mode = sphere_modes()[n];
        const double kept = mode_decay_[n].of(mode.rate * duration_s / time_s);
        const double gain_s = (1 - kept) * mode.gain * time_s;
        state.surface_lead[n] = kept * state.surface_lead[n] + gain_s * soc_per_s;
        total_gain_s += gain_s;
    }
    return total_gain_s;
}

/// Returns how much further the voltage would have moved for each unit more of `moved_soc`.
double CellModel::step_hysteresis(CellState& state, double moved_soc, double direction) {
    const Hysteresis& hysteresis = *cell_->hysteresis;
    const auto limit_v = [&](double soc) { return hysteresis.voltage_v.at(soc, state.temperature_degc); };
    if (hysteresis.approach == Hysteresis::Approach::exponential) {
        const double kept = hysteresis_decay_.of(std::abs(moved_soc) / hysteresis.span);
        const double gap_v = direction * limit_v(state.soc - moved_soc / 2) - state.hysteresis_v;
        state.hysteresis_v += (1 - kept) * gap_v;
        return std::max(0.0, direction * gap_v) * kept / hysteresis.span;
    }
    const double before_v = limit_v(state.soc - moved_soc);
    const double after_v = limit_v(state.soc);
    const double share = (before_v > 0 ? std::clamp(state.hysteresis_v / before_v, -1.0, 1.0) : 0) +
                         moved_soc / hysteresis.span;
    const bool is_on_branch = std::abs(share) > 1;
    state.hysteresis_v = std::clamp(share, -1.0, 1.0) * after_v;
    hysteresis_decay_.value = is_on_branch ? 0 : 1;
    return is_on_branch ? 0 : after_v / hysteresis.span;
}

CellResponse CellModel::step(CellState& state, const CellTraits& traits, double current_a,
                             double duration_s) {
    const Cell& cell = *cell_;
    const double degc = state.temperature_degc;
    const double stored_share = current_a > 0 ? cell.coulombic_efficiency : 1;
    const double soc_per_coulomb = stored_share / (seconds_per_hour * capacity_ah(state, traits));
    const double moved_soc = current_a * duration_s * soc_per_coulomb;
    const double middle_soc = state.soc + moved_soc / 2;
    state.soc += moved_soc - std::clamp(state.soc, 0.0, traits.self_discharge_per_s * duration_s);

    double volts_per_amp = resistance_ohm(state, traits);
    double extra_v = volts_per_amp * current_a;
    for (std::size_t j = 0; j < cell.rc.size(); ++j) {
        const RcPair& pair = cell.rc[j];
        const double ohm = pair.resistance_ohm.at(middle_soc, degc);
        const double tau_s = pair.timing.at(middle_soc, degc) * (pair.timing_is_capacitance ? ohm : 1);
        const double kept = rc_decay_[j].of(duration_s / std::max(tau_s, 1e-12));
        state.rc_v[j] = kept * state.rc_v[j] + (1 - kept) * ohm * current_a;
        extra_v += state.rc_v[j];
        volts_per_amp += (1 - kept) * ohm;
    }

    if (cell.hysteresis) {
        volts_per_amp +=
            step_hysteresis(state, moved_soc, current_a < 0 ? -1 : 1) * duration_s * soc_per_coulomb;
        extra_v += state.hysteresis_v;
    }

    double surface_soc = state.soc;
    double surface_lag_s = duration_s;
    if (cell.diffusion) {
        surface_lag_s += step_diffusion(state, current_a * soc_per_coulomb, duration_s);
        surface_soc = state.surface_soc();
        if (const auto& exchange_a = cell.diffusion->exchange_current_a) {
            const CurvePoint kinetic =
                overpotential(current_a, exchange_a->at(state.soc, degc), surface_soc, degc);
            extra_v += kinetic.value;
            volts_per_amp += kinetic.slope;
        }
    }

    const CurvePoint ocv = cell.ocv.at(surface_soc, degc);
    return {.voltage_v = ocv.value + extra_v,
            .open_circuit_v = ocv.value,
            .volts_per_soc = ocv.slope,
            .volts_per_amp = volts_per_amp + ocv.slope * surface_lag_s * soc_per_coulomb};
}

void CellModel::heat_and_age(CellState& state, double heat_w, double current_a, double ambient_degc,
                             double duration_s) {
    double lag_degc = 0;
    double settled_degc = ambient_degc;
    if (const auto& thermal = cell_->thermal) {
        settled_degc += heat_w * thermal->resistance_k_per_w;
        const double tau_s = thermal->heat_capacity_j_per_k * thermal->resistance_k_per_w;
        lag_degc = (state.temperature_degc - settled_degc) * thermal_decay_.of(duration_s / tau_s);
    }
    state.temperature_degc = settled_degc + lag_degc;

    if (const auto& ageing = cell_->ageing) {
        state.throughput_ah += std::abs(current_a) * duration_s / seconds_per_hour;
        state.wear = std::pow(state.throughput_ah / ageing->throughput_ah, ageing->exponent);
    }
}

}  // namespace cellbench
