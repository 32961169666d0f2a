#include "battery/cell_array.hpp"

#include <utility>

#include "battery/diffusion.hpp"
#include "core/units.hpp"

namespace cellbench::battery {
namespace {

CellVector column_of(const PackSpec& spec, const auto& value_of) {
    return CellVector::NullaryExpr(std::ssize(spec.cells), [&](Eigen::Index cell) {
        return value_of(spec.cells[static_cast<std::size_t>(cell)]);
    });
}

}  // namespace

CellArray::CellArray(const PackSpec& spec)
    : cell_(spec.cell), r0_ohm_(cell_->r0_ohm, std::ssize(spec.cells)), ocv_pieces_(spec.cells.size()) {
    using Start = const CellStart&;
    new_capacity_ah_ =
        cell_->capacity_ah * column_of(spec, [](Start one) { return one.traits.capacity_scale; });
    new_r0_scale_ = column_of(spec, [](Start one) { return one.traits.resistance_scale; });
    contact_ohm_ = column_of(spec, [](Start one) { return one.traits.contact_ohm; });
    leak_per_s_ = column_of(spec, [](Start one) { return one.traits.self_discharge_per_s; });
    ambient_degc_ = column_of(spec, [](Start one) { return one.ambient_degc; });
    soc_ = column_of(spec, [](Start one) { return one.soc; });
    degc_ = column_of(spec, [](Start one) { return one.temperature_degc; });
    has_tables_ = !r0_ohm_.is_constant() || cell_->hysteresis || cell_->diffusion;
    leaks_ = (leak_per_s_ != 0).any();
    capacity_ah_ = new_capacity_ah_;
    r0_scale_ = new_r0_scale_;
    soc_per_coulomb_ = 1 / (seconds_per_hour * capacity_ah_);
    rate();

    const Eigen::Index cells = soc_.size();
    const CellVector zero = CellVector::Zero(cells);
    throughput_ah_ = surface_lag_s_ = response_.open_circuit_v = zero;
    for (const RcPair& pair : cell_->rc) {
        pairs_.push_back({Lag(cells), TableVector(pair.resistance_ohm, cells),
                          TableVector(pair.timing, cells), pair.timing_is_capacitance});
        has_tables_ = has_tables_ || !pairs_.back().ohm.is_constant() || !pairs_.back().timing.is_constant();
    }
    if (!pairs_.empty()) pairs_.back().value = column_of(spec, [](Start one) { return one.polarization_v; });
    if (const auto& hysteresis = cell_->hysteresis) {
        TableVector limit_v(hysteresis->voltage_v, cells);
        const CellVector first_v =
            limit_v.look_up(soc_, degc_, region_) * column_of(spec, [](Start one) { return one.hysteresis; });
        hysteresis_ = HysteresisVectors{limit_v, limit_v, DecayVector(cells), first_v, zero, zero};
    }
    if (const auto& diffusion = cell_->diffusion) {
        diffusion_ = DiffusionVectors{.time_s = TableVector(diffusion->time_s, cells),
                                      .modes = std::vector<Lag>(diffusion_modes, Lag(cells))};
        if (diffusion->exchange_current_a)
            diffusion_->exchange_a.emplace(*diffusion->exchange_current_a, cells);
    }
}

void CellArray::survey(const CellVector& other_soc) {
    region_ = {{soc_.min(other_soc).minCoeff(), soc_.max(other_soc).maxCoeff()},
               {degc_.minCoeff(), degc_.maxCoeff()}};
}

void CellArray::rate() {
    survey(soc_);
    resistance_ohm_ = r0_ohm_.look_up(soc_, degc_, region_) * r0_scale_ + contact_ohm_;
}

void CellArray::warm(Eigen::Index cell, double kelvin) {
    degc_(cell) += kelvin;
    ambient_degc_(cell) += kelvin;
    rate();
}

void CellArray::count_charge(const CellVector& current_a, double duration_s) {
    if (const double efficiency = cell_->coulombic_efficiency; efficiency != 1 || cell_->ageing) {
        soc_per_coulomb_ = (current_a > 0).select(efficiency, CellVector::Ones(soc_.size())) /
                           (seconds_per_hour * capacity_ah_);
    }
    moved_soc_ = current_a * duration_s * soc_per_coulomb_;
    if (leaks_)
        next_soc_ = soc_ + (moved_soc_ - soc_.max(0).min(leak_per_s_ * duration_s));
    else
        next_soc_ = soc_ + moved_soc_;
}

const CellArray::Response& CellArray::try_step(const CellVector& current_a, double duration_s) {
    count_charge(current_a, duration_s);
    middle_soc_ = (soc_ + next_soc_) / 2;
    if (has_tables_) survey(next_soc_);
    response_.volts_per_amp = r0_ohm_.look_up(next_soc_, degc_, region_) * r0_scale_ + contact_ohm_;
    response_.voltage_v = response_.volts_per_amp * current_a;
    surface_lag_s_.setConstant(duration_s);
    try_pairs(current_a, duration_s);
    if (hysteresis_) try_hysteresis(current_a, duration_s);
    if (diffusion_) try_diffusion(current_a, duration_s);
    add_open_circuit(diffusion_ ? diffusion_->surface_soc : next_soc_);
    return response_;
}

void CellArray::try_pairs(const CellVector& current_a, double duration_s) {
    constexpr double least_s = 1e-12;
    for (Pair& pair : pairs_) {
        const bool is_new_duration = std::exchange(pair.duration_s, duration_s) != duration_s;
        const bool has_new_ohm = is_new_duration || !pair.ohm.is_constant();
        const bool has_new_timing = is_new_duration || !pair.timing.is_constant();
        const CellVector& ohm = pair.ohm.look_up(middle_soc_, degc_, region_);
        const CellVector& timing = pair.timing.look_up(middle_soc_, degc_, region_);
        if (pair.timing_is_capacitance && (has_new_timing || has_new_ohm))
            pair.decay.of(duration_s / (timing * ohm).max(least_s));
        else if (has_new_timing)
            pair.decay.of(duration_s / timing.max(least_s));
        if (has_new_timing || has_new_ohm) pair.gain = (1 - pair.decay.kept) * ohm;
        response_.voltage_v += pair.after(current_a);
        response_.volts_per_amp += pair.gain;
    }
}

void CellArray::try_hysteresis(const CellVector& current_a, double duration_s) {
    if (cell_->hysteresis->approach == Hysteresis::Approach::exponential) {
        hysteresis_->after_v.look_up(middle_soc_, degc_, region_);
    } else {
        hysteresis_->before_v.look_up(soc_, degc_, region_);
        hysteresis_->after_v.look_up(next_soc_, degc_, region_);
    }
    move_hysteresis(current_a);
    response_.voltage_v += hysteresis_->next_v;
    response_.volts_per_amp += hysteresis_->volts_per_soc * duration_s * soc_per_coulomb_;
}

void CellArray::move_hysteresis(const CellVector& current_a) {
    auto& [before, after, decay, now_v, next_v, volts_per_soc] = *hysteresis_;
    const double per_span = 1 / cell_->hysteresis->span;
    const CellVector& limit_v = after.values;
    if (cell_->hysteresis->approach == Hysteresis::Approach::exponential) {
        const CellVector& kept = decay.of(moved_soc_.abs() * per_span);
        const auto direction = (current_a < 0).select(-1, CellVector::Ones(soc_.size()));
        const auto gap_v = direction * limit_v - now_v;
        next_v = now_v + (1 - kept) * gap_v;
        volts_per_soc = (direction * gap_v).max(0) * kept * per_span;
        return;
    }
    CellVector& share = next_v;  // of the way to a branch
    share = (before.values > 0).select((now_v / before.values).max(-1).min(1), 0) + moved_soc_ * per_span;
    volts_per_soc = (share.abs() > 1).select(0, limit_v * per_span);
    next_v = share.max(-1).min(1) * limit_v;
}

void CellArray::try_diffusion(const CellVector& current_a, double duration_s) {
    auto& [time, exchange_a, modes, soc_per_s, surface_soc] = *diffusion_;
    const CellVector& time_s = time.look_up(next_soc_, degc_, region_);
    soc_per_s = current_a * soc_per_coulomb_;
    surface_soc = next_soc_;
    for (std::size_t n = 0; n < diffusion_modes; ++n) {
        const DiffusionMode& mode = sphere_modes()[n];
        modes[n].gain = (1 - modes[n].decay.of(mode.rate * duration_s / time_s)) * mode.gain * time_s;
        surface_soc += modes[n].after(soc_per_s);
        surface_lag_s_ += modes[n].gain;
    }
    if (!exchange_a) return;
    const CellVector& exchange = exchange_a->look_up(next_soc_, degc_, region_);
    for (Eigen::Index cell = 0; cell < soc_.size(); ++cell) {
        const CurvePoint kinetic =
            overpotential(current_a(cell), exchange(cell), surface_soc(cell), degc_(cell));
        response_.voltage_v(cell) += kinetic.value;
        response_.volts_per_amp(cell) += kinetic.slope;
    }
}

void CellArray::add_open_circuit(const CellVector& surface_soc) {
    const Ocv& curves = cell_->ocv;
    for (Eigen::Index cell = 0; cell < soc_.size(); ++cell) {
        const CurvePoint ocv =
            curves.near(surface_soc(cell), degc_(cell), ocv_pieces_[static_cast<std::size_t>(cell)]);
        response_.open_circuit_v(cell) = ocv.value;
        response_.voltage_v(cell) += ocv.value;
        response_.volts_per_amp(cell) += ocv.slope * surface_lag_s_(cell) * soc_per_coulomb_(cell);
    }
}

void CellArray::take_step(const CellVector& current_a, const CellVector& power_w, double duration_s) {
    count_charge(current_a, duration_s);
    soc_.swap(next_soc_);
    for (Pair& pair : pairs_) pair.value = pair.after(current_a);
    if (hysteresis_) {
        move_hysteresis(current_a);
        hysteresis_->now_v.swap(hysteresis_->next_v);
    }
    if (diffusion_) {
        diffusion_->soc_per_s = current_a * soc_per_coulomb_;
        for (Lag& mode : diffusion_->modes) mode.value = mode.after(diffusion_->soc_per_s);
    }
    if (const auto& thermal = cell_->thermal) {
        const auto heat_w = power_w - current_a * response_.open_circuit_v;
        const auto settled_degc = ambient_degc_ + heat_w * thermal->resistance_k_per_w;
        const double tau_s = thermal->heat_capacity_j_per_k * thermal->resistance_k_per_w;
        degc_ = settled_degc + (degc_ - settled_degc) * std::exp(-duration_s / tau_s);
    } else {
        degc_ = ambient_degc_;
    }
    if (cell_->ageing) age(current_a, duration_s);
    if (cell_->ageing || !r0_ohm_.is_constant()) rate();
}

void CellArray::age(const CellVector& current_a, double duration_s) {
    constexpr double least_left = 0.01;
    const Ageing& ageing = *cell_->ageing;
    throughput_ah_ += current_a.abs() * duration_s / seconds_per_hour;
    for (Eigen::Index cell = 0; cell < soc_.size(); ++cell) {
        const double wear = std::pow(throughput_ah_(cell) / ageing.throughput_ah, ageing.exponent);
        capacity_ah_(cell) = new_capacity_ah_(cell) * std::max(least_left, 1 - ageing.capacity_fade * wear);
        r0_scale_(cell) = new_r0_scale_(cell) * (1 + ageing.resistance_growth * wear);
    }
}

}  // namespace cellbench::battery
