#pragma once

#include "core/signals.hpp"
#include "db/queries.hpp"
#include "scenarios/claims.hpp"

namespace cellbench::bench {

using Pick = std::function<double(const db::StoredSample&)>;

struct PlotSeries {
    std::string name;
    std::size_t colour = 0;
    bool is_truth = false;    // drawn dashed
    std::vector<Pick> picks;  // the line, and perhaps the low and the high edge of a band around it
};

struct PlotPlan {
    std::string title;
    std::string unit;
    std::vector<PlotSeries> series;
    std::vector<const CheckResult*> checks;  // whose limits and worst moments belong on it
    const SignalInfo* signal = nullptr;      // of cells, that its picks read; null if they read the pack
};

/// Which plots tell a run's story: those of failed checks first. Samples must come with the `estimators`,
/// each of which has its `claims`.
std::vector<PlotPlan> plan_plots(const db::RunSummary& run, std::span<const std::string> estimators,
                                 std::span<const scenarios::Claims> claims,
                                 std::span<const CheckResult> checks);

}  // namespace cellbench::bench
