#pragma once

#include "bench/frame.hpp"
#include "instruments/sim/plant.hpp"

namespace cellbench {

/// Where the truth of each cell comes from.
class TruthSource {
public:
    virtual ~TruthSource() = default;

    /// Fills in `frame.truth`. It is called at every reading, before the setpoint changes.
    virtual void update(Frame& frame) = 0;
};

/// The simulated pack's own state.
class PlantTruth final : public TruthSource {
public:
    explicit PlantTruth(Plant& plant) : plant_(plant) {}
    void update(Frame& frame) override;

private:
    Plant& plant_;
};

/// A cell's own readings from `sample`; the rest is left missing.
CellTruth readings_of_cell(const Sample& sample, PackShape shape, std::size_t cell);

}  // namespace cellbench
