#include "estimators/string_model.hpp"

#include <utility>

namespace cellbench {

StringModel::StringModel(const EstimatorSetup& setup, Sensing sensing)
    : sensing_(sensing),
      parallel_(static_cast<double>(setup.shape.parallel)),
      current_sigma_a_(setup.current_sigma_a / parallel_),
      has_guess_(!setup.first_soc.empty()),
      estimates_(setup.shape.series) {
    for (std::size_t first = 0; first < setup.shape.cells(); first += setup.shape.parallel) {
        double capacity = 0;
        double conductance = 0;
        double soc = 0;
        for (std::size_t cell = first; cell < first + setup.shape.parallel; ++cell) {
            capacity += setup.traits[cell].capacity_scale;
            conductance += 1 / setup.traits[cell].resistance_scale;
            soc += has_guess_ ? setup.first_soc[cell] : 0.5;
        }
        positions.push_back(
            {.model = CellModel(setup.cell),
             .traits = {.capacity_scale = capacity / parallel_, .resistance_scale = parallel_ / conductance},
             .state = {.soc = soc / parallel_, .temperature_degc = setup.temperature_degc}});
    }
}

void StringModel::predict(const Sample& sample) {
    interval_s_ = is_missing(last_time_s_) ? 0 : sample.time_s - last_time_s_;
    last_time_s_ = sample.time_s;
    current_is_lost_ = is_missing(sample.current_a);
    if (!current_is_lost_) cell_current_a_ = sample.current_a / parallel_;

    for (std::size_t i = 0; i < positions.size(); ++i) {
        Position& position = positions[i];
        if (i < sample.temperature_degc.size() && !is_missing(sample.temperature_degc[i])) {
            position.state.temperature_degc = sample.temperature_degc[i];
        }
        position.response =
            position.model.step(position.state, position.traits, cell_current_a_, interval_s_);
    }
    if (!has_guess_) guess_from_voltage(sample);
}

void StringModel::guess_from_voltage(const Sample& sample) {
    for (std::size_t i = 0; i < positions.size(); ++i) {
        if (is_missing(measured_v(sample, i)) && is_missing(sample.voltage_v)) return;
    }
    for (std::size_t i = 0; i < positions.size(); ++i) {
        Position& position = positions[i];
        double voltage_v = measured_v(sample, i);
        if (is_missing(voltage_v)) voltage_v = sample.voltage_v / static_cast<double>(positions.size());
        for (int round = 0; round < 3; ++round) {  // the drop across r0 itself depends on SOC
            const double drop_v = position.response.voltage_v - position.response.open_circuit_v;
            position.state.soc =
                position.model.cell().ocv.soc_at(voltage_v - drop_v, position.state.temperature_degc);
            refresh(position);
        }
    }
    has_guess_ = true;
}

void StringModel::refresh(Position& position) const {
    position.response = position.model.step(position.state, position.traits, cell_current_a_, 0);
}

double StringModel::measured_v(const Sample& sample, std::size_t position) const {
    if (sensing_ == Sensing::each_cell && !sample.cell_voltage_v.empty()) {
        if (positions.size() > 1 || !is_missing(sample.cell_voltage_v[0]))
            return sample.cell_voltage_v[position];
    }
    return sample.voltage_v / static_cast<double>(positions.size());
}

double StringModel::counting_variance(const Position& position) const {
    const double capacity_ah = position.model.capacity_ah(position.state, position.traits);
    const double sigma_a = current_is_lost_ ? capacity_ah : current_sigma_a_;  // a held current may be 1C off
    const double sigma = sigma_a * interval_s_ / (seconds_per_hour * capacity_ah);
    return sigma * sigma;
}

std::span<CellEstimate> StringModel::estimates() {
    for (std::size_t i = 0; i < positions.size(); ++i) {
        estimates_[i] = {.soc = positions[i].state.soc, .voltage_v = positions[i].response.voltage_v};
    }
    return estimates_;
}

FilterTuning::FilterTuning(const Fields& options, Draws& draws, double usual_model_error_v)
    : first_sigma(draws.quantity_or(options, "soc_sigma", Dimension::fraction, {1e-6, 10}, 0.3)),
      walk_per_s(
          std::pow(draws.quantity_or(options, "soc_walk", Dimension::fraction, zero_to_one, 0.0006), 2) /
          seconds_per_hour),
      model_error_v(
          draws.quantity_or(options, "model_error", Dimension::voltage, {1e-6, 10}, usual_model_error_v)) {}

double FilterTuning::model_variance(const CellResponse& response) const {
    constexpr double overpotential_share = 0.3;
    const double loaded_v = overpotential_share * (response.voltage_v - response.open_circuit_v);
    return model_error_v * model_error_v + loaded_v * loaded_v;
}

}  // namespace cellbench
