#include "battery/energy.hpp"

#include <algorithm>

namespace cellbench::battery {
namespace {

double stored_ah(std::span<const CellTruth> group) {
    double sum_ah = 0;
    for (const CellTruth& each : group) sum_ah += each.soc * each.capacity_ah;
    return sum_ah;
}

double mean_discharge_v(const Cell& cell, Range soc, double degc) {
    constexpr int slices = 50;
    double sum_v = 0;
    for (int slice = 0; slice < slices; ++slice) {
        const double middle = std::lerp(soc.low, soc.high, (slice + 0.5) / slices);
        sum_v += cell.ocv.at(middle, degc).value;
        if (cell.hysteresis) sum_v -= cell.hysteresis->voltage_v.at(middle, degc);
    }
    return sum_v / slices;
}

}  // namespace

double energy_left_wh(const Cell& cell, PackShape shape, std::span<const CellTruth> cells) {
    const auto group_at = [&](std::size_t position) {
        return cells.subspan(position * shape.parallel, shape.parallel);
    };
    double left_ah = unbounded;
    for (std::size_t position = 0; position < shape.series; ++position)
        left_ah = std::min(left_ah, stored_ah(group_at(position)));
    if (left_ah <= 0) return 0;

    double energy_wh = 0;
    for (std::size_t position = 0; position < shape.series; ++position) {
        const double share = left_ah / stored_ah(group_at(position));
        for (const CellTruth& each : group_at(position)) {
            energy_wh += share * each.soc * each.capacity_ah *
                         mean_discharge_v(cell, {(1 - share) * each.soc, each.soc}, each.temperature_degc);
        }
    }
    return energy_wh;
}

}  // namespace cellbench::battery
