#include "bench/dut/extremes.hpp"

#include <algorithm>

namespace cellbench::bench {

void spread_extremes(const CellEstimate& least, const CellEstimate& most, PackShape shape,
                     std::span<const CellTruth> truth, std::vector<CellEstimate>& estimates) {
    constexpr double equal_soc = 1e-9;
    std::vector<double> socs(shape.series);
    for (std::size_t cell = 0; cell < truth.size(); ++cell)
        socs[shape.position_of(cell)] += truth[cell].soc / static_cast<double>(shape.parallel);
    if (shape.series == 1) {
        const bool least_is_worse = std::abs(least.soc - socs[0]) > std::abs(most.soc - socs[0]);
        estimates.assign(truth.size(), least_is_worse ? least : most);
        return;
    }
    const auto [lowest, highest] = std::ranges::minmax(socs);
    const bool are_ranked = highest - lowest > equal_soc && std::ranges::none_of(socs, is_missing);
    estimates.assign(truth.size(), least);
    for (std::size_t cell = 0; cell < truth.size(); ++cell) {
        const std::size_t position = shape.position_of(cell);
        const double share = are_ranked
                                 ? (socs[position] - lowest) / (highest - lowest)
                                 : static_cast<double>(position) / static_cast<double>(shape.series - 1);
        estimates[cell].soc = std::lerp(least.soc, most.soc, share);
    }
}

}  // namespace cellbench::bench
