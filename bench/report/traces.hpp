#pragma once

#include "bench/report/plot_plan.hpp"
#include "bench/report/thinning.hpp"

namespace cellbench::bench {

/// The time and every plotted signal, all decimated over the same buckets.
struct Traces {
    DecimatedSignal time;
    std::vector<DecimatedSignal> picks;  // in the order of the plans
};

/// Reads every sample of a run, into about `budget` numbers. A long run is read on several threads.
Traces read_traces(const db::Database& database, const db::RunSummary& run,
                   std::span<const std::string> estimators, const std::vector<PlotPlan>& plans,
                   std::size_t budget);

}  // namespace cellbench::bench
