#pragma once

#include "bench/scoring/scorer.hpp"

namespace cellbench::bench {

/// The conditions at one sample. Counts are totals, so that they stay right when samples are left out.
struct Conditions {
    enum Reading : std::uint8_t { current = 1, voltage = 2, temperature = 4 };

    double time_s = 0;
    double clock_s = 0;     // as the estimators saw it
    double counted_ah = 0;  // what their current sensor adds up to
    double current_a = 0;
    double rest_s = 0;                  // how long it has rested; 0 under load
    Range cell_v{missing, missing};     // the lowest and the highest that they saw
    double temperature_degc = missing;  // of the first cell
    std::int64_t sample = 0;            // its number in the run
    std::int32_t losses = 0;            // how often a reading has gone missing
    std::int32_t power_cycles = 0;
    std::int32_t brown_outs = 0;
    std::uint8_t lost = 0;        // the readings that are missing
    std::uint8_t newly_lost = 0;  // those of them that the sample before had
};

/// The SOCs of a run and the conditions around them, in bounded memory.
class SocHistory {
public:
    /// It keeps the estimators that a check on SOC names.
    explicit SocHistory(const scenarios::Scenario& scenario);

    void add(const Snapshot& snapshot, const Sample& seen, Estimates estimates);

    bool is_full() const { return conditions_.size() >= capacity_; }
    /// Leaves evenly spaced samples, the largest jumps, and the samples around `moments_s`.
    void thin(std::span<const double> moments_s);

    std::span<const Conditions> conditions() const { return conditions_; }
    double true_soc(std::size_t index, std::size_t cell) const { return socs_[index * width_ + cell]; }
    /// Missing if the estimator is not kept, or had failed by then.
    double estimate(std::size_t index, std::size_t estimator, std::size_t cell) const;

private:
    void advance(const Snapshot& snapshot, const Sample& seen);
    void mark_jumps(std::vector<bool>& keeps) const;

    const scenarios::Scenario& scenario_;
    std::vector<std::size_t> estimators_;
    std::size_t cells_;
    std::size_t width_;  // of a row of `socs_`: the truth of each cell, and then each estimator's answers
    std::size_t capacity_;
    std::int64_t stride_ = 1;
    double rest_below_a_;
    double held_current_a_ = 0;
    Conditions now_{.sample = -1};
    std::vector<Conditions> conditions_;
    std::vector<double> socs_;
};

bool is_on_estimated_soc(const scenarios::Check& check);

}  // namespace cellbench::bench
