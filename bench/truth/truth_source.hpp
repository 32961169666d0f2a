#pragma once

#include <span>

#include "bench/run/snapshot.hpp"
#include "instruments/sim/plant.hpp"
#include "scenarios/scenario.hpp"

namespace cellbench::bench {

/// Where the truth of each cell comes from.
class TruthSource {
public:
    virtual ~TruthSource() = default;

    /// Sees the first readings, taken at rest by instruments of this accuracy, and may throw BenchError
    /// to refuse them. Returns how far truth can be trusted, apart from the SOC, which has a sigma.
    virtual Accuracies start(const Sample& /*first*/, const Accuracies& instruments) { return instruments; }

    /// Fills in `snapshot.truth`. It is called at every reading, before the setpoint changes.
    virtual void update(Snapshot& snapshot) = 0;

    /// What steps go by: truth, with the best guess for an SOC that is not known.
    virtual std::span<const CellTruth> for_control(const Snapshot& snapshot) const { return snapshot.truth; }
};

/// Corrects a finished run's truth with what was learnt only later in the run.
class Smoother {
public:
    virtual ~Smoother() = default;

    /// Corrects the truth of one stored sample. Samples must come in order.
    virtual void correct(double time_s, std::span<CellTruth> truth) = 0;

    /// How far the corrected truth can be trusted.
    virtual Accuracies accuracies() const = 0;
};

/// The simulated pack's own state.
class PlantTruth final : public TruthSource {
public:
    PlantTruth(instruments::Plant& plant, const scenarios::Scenario& scenario);
    void update(Snapshot& snapshot) override;

private:
    instruments::Plant& plant_;
    bool needs_pack_truth_;  // which takes longer than the rest of a tick
};

/// A cell's own readings from `sample`; the rest is left missing.
CellTruth readings_of_cell(const Sample& sample, PackShape shape, std::size_t cell);

}  // namespace cellbench::bench
