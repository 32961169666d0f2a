#pragma once

#include <memory>

#include "bench/truth/cell_track.hpp"
#include "bench/truth/truth_source.hpp"
#include "instruments/bench_file.hpp"
#include "scenarios/scenario.hpp"

namespace cellbench::bench {

/// One entry for each cell of a pack. Parallel cells with no shunts share a track.
using KeptTracks = std::span<std::shared_ptr<CellTrack>>;

/// Truth as far as a bench's instruments can tell it; see docs/truth.md.
class MeasuredTruth final : public TruthSource, public Smoother {
public:
    /// `known_soc`, if not empty, is where an earlier run left each cell. Anchors go to `sink` as events.
    /// If `kept` is not empty, the cells are calibrated: their tracks go on from those in it, or are put
    /// there.
    MeasuredTruth(const scenarios::Scenario& scenario, const instruments::Bench& bench,
                  std::vector<SocEstimate> known_soc, RunSink& sink, KeptTracks kept = {});

    Accuracies start(const Sample& first, const Accuracies& instruments) override;
    void update(Snapshot& snapshot) override;
    std::span<const CellTruth> for_control(const Snapshot& /*frame*/) const override { return guesses_; }

    /// For a calibrated run that is resumed. Call it first.
    void start_from(std::vector<CalibratedCell> calibration);
    /// In place of start() and update(), for a sample from before a restart. Its events are already stored.
    void recall(Snapshot& snapshot, const Accuracies& instruments);

    /// Takes in the last anchors. Returns whether hindsight has anything to correct.
    bool finish();

    void correct(double time_s, std::span<CellTruth> truth) override;

    Accuracies accuracies() const override;

    /// For each cell, as the run leaves it. Empty if it never started.
    std::vector<SocEstimate> final_soc() const;
    /// What was counted of a cell up to the sample that was corrected last, and the terms of its sigma at
    /// such a tally.
    const Tally& corrected_tally(std::size_t cell) const { return corrected_.at(cell); }
    ErrorTerms error_terms(std::size_t cell, const Tally& then) const {
        return tracks_.at(cell)->error_terms(then);
    }

private:
    double bleed_doubt_ah(std::size_t cell, double bled_ah);
    TrackSetup setup_for(std::size_t cell) const;
    VoltageGauge first_gauge(const Sample& first, std::size_t cell) const;
    void require_stated_soc(const Sample& first, std::size_t cell) const;
    void require_stated_temperature(const Sample& first, const Accuracy& thermometer) const;
    double voltage_of(const Sample& sample, std::size_t cell) const;
    double temperature_of(const Sample& sample, std::size_t cell) const;

    const scenarios::Scenario& scenario_;
    const instruments::Bench& bench_;
    std::vector<SocEstimate> known_soc_;
    std::vector<CalibratedCell> calibration_;
    RunSink& sink_;
    std::size_t cells_per_track_ = 1;
    Accuracies instruments_;
    double rest_a_ = 0;  // a smaller current is a rest
    KeptTracks kept_;
    std::vector<std::shared_ptr<CellTrack>> tracks_;
    std::vector<double> origins_s_;  // each track's own time at the start of this run
    std::vector<Tally> corrected_;
    double last_time_s_ = 0;
    std::vector<std::pair<double, double>>
        bled_;  // of each cell: the charge, and the part that has been doubted
    std::vector<CellTruth> guesses_;
    std::shared_ptr<bool> is_recalling_ = std::make_shared<bool>();  // kept tracks outlive this
};

}  // namespace cellbench::bench
