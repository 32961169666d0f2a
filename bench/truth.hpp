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

/// The stated SOC plus the recorded charge over the stated capacity. Parallel cells whose own
/// currents were not recorded are taken to move together.
class RecordedTruth final : public TruthSource {
public:
    explicit RecordedTruth(const PackSpec& pack);
    void update(Frame& frame) override;

private:
    const PackSpec& pack_;
    std::vector<double> position_capacity_ah_;
    std::vector<double> cell_charge_ah_;
    double last_time_s_ = missing;
};

/// A cell's own readings from `sample`; the rest is left missing.
CellTruth readings_of_cell(const Sample& sample, PackShape shape, std::size_t cell);

}  // namespace cellbench
