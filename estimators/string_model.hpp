#pragma once

#include "estimators/estimator.hpp"

namespace cellbench {

/// The pack as the built-in estimators picture it: one average cell for each series position, run
/// open loop. It also deals with what they all must: the first guess, uneven times and lost readings.
class StringModel {
public:
    enum class Sensing { each_cell, total_only };

    struct Position {
        CellModel model;
        CellTraits traits;
        CellState state;
        CellResponse response;
    };

    StringModel(const EstimatorSetup& setup, Sensing sensing);

    /// Moves every position to the sample's time. A lost current or temperature keeps its last value.
    void predict(const Sample& sample);

    /// Brings a position's response up to date after its state was corrected.
    void refresh(Position& position) const;

    /// False while there has been neither a first guess nor a voltage to make one from.
    bool has_guess() const { return has_guess_; }

    /// The voltage of one position, or the string's average if cells are not measured.
    double measured_v(const Sample& sample, std::size_t position) const;

    /// How much further a position's SOC has become uncertain in the latest interval, by counting.
    double counting_variance(const Position& position) const;

    /// The SOC and voltage of each position; a caller may add to them.
    std::span<CellEstimate> estimates();

    double interval_s() const { return interval_s_; }

    std::vector<Position> positions;

private:
    void guess_from_voltage(const Sample& sample);

    Sensing sensing_;
    double parallel_;
    double current_sigma_a_;  // of one cell
    bool has_guess_;
    double last_time_s_ = missing;
    double interval_s_ = 0;
    double cell_current_a_ = 0;
    bool current_is_lost_ = false;
    std::vector<CellEstimate> estimates_;
};

/// Tuning that the filters share, from their options.
struct FilterTuning {
    double first_sigma;    // of the first guess
    double walk_per_s;     // variance that SOC gains each second, for errors of capacity and offset
    double model_error_v;  // of one cell at rest

    FilterTuning(const Fields& options, Draws& draws, double usual_model_error_v);

    /// The variance of one cell's modelled voltage. A model is least right about its overpotentials,
    /// so a share of those is added.
    double model_variance(const CellResponse& response) const;
};

}  // namespace cellbench
