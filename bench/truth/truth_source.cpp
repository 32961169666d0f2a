#include "bench/truth/truth_source.hpp"

#include <algorithm>

#include "battery/energy.hpp"

namespace cellbench::bench {

CellTruth readings_of_cell(const Sample& sample, PackShape shape, std::size_t cell) {
    const auto entry = [](const std::vector<double>& readings, std::size_t index) {
        return index < readings.size() ? readings[index] : missing;
    };
    return {.current_a = shape.parallel == 1 ? sample.current_a : entry(sample.cell_current_a, cell),
            .voltage_v = entry(sample.cell_voltage_v, shape.position_of(cell)),
            .temperature_degc = entry(sample.temperature_degc, cell)};
}

PlantTruth::PlantTruth(instruments::Plant& plant, const scenarios::Scenario& scenario)
    : plant_(plant),
      needs_pack_truth_(std::ranges::any_of(scenario.checks, &scenarios::Check::needs_pack_truth)) {}

void PlantTruth::update(Snapshot& snapshot) {
    const battery::Pack& pack = plant_.pack();
    snapshot.truth.resize(pack.shape().cells());
    pack.truth_of_all(snapshot.truth);
    if (!needs_pack_truth_) return;
    constexpr double pulse_s = 10;
    snapshot.pack_truth = {battery::energy_left_wh(pack.cell(), pack.shape(), snapshot.truth),
                           pack.most_current_a(true, pulse_s), pack.most_current_a(false, pulse_s)};
}

}  // namespace cellbench::bench
