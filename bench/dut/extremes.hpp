#pragma once

#include <span>
#include <vector>

#include "core/sample.hpp"

namespace cellbench::bench {

/// Makes an estimate for each cell from those of the least and the most SOC. The emptiest series position
/// gets the one and the fullest the other. The rest lie between as their true SOCs do, so the error of none
/// is larger than the worse of those two.
void spread_extremes(const CellEstimate& least, const CellEstimate& most, PackShape shape,
                     std::span<const CellTruth> truth, std::vector<CellEstimate>& estimates);

}  // namespace cellbench::bench
