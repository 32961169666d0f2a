#pragma once

#include "core/signals.hpp"
#include "db/queries.hpp"
#include "db/samples.hpp"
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

struct PlottedEstimator {
    std::string name;
    scenarios::Claims claims;
    std::vector<const SignalInfo*> outputs;  // that it gave
};

/// Which plots tell a run's story: those of failed checks first. Samples must come with the `estimators`.
std::vector<PlotPlan> plan_plots(const db::RunSummary& run, std::span<const PlottedEstimator> estimators,
                                 std::span<const CheckResult> checks);

}  // namespace cellbench::bench
