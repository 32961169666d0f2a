#pragma once

#include <nlohmann/json_fwd.hpp>

#include "bench/report/markup.hpp"
#include "db/queries.hpp"

namespace cellbench::bench {

/// The linked plots of a run, in at most about `budget` numbers. Empty if it has no samples.
Markup run_plots(const db::Database& database, const db::RunSummary& run, std::span<const CheckResult> checks,
                 std::size_t budget);

/// Data for report.js to draw: {time, plots: [{title, unit, series, limits, marks}], steps, events, pauses}.
/// With `axis`, a label, `time` holds that quantity instead.
Markup plot_group(const nlohmann::json& data);

/// A value rounded to the six digits that a plot can show, or null if it is not finite.
nlohmann::json plotted(double value);

}  // namespace cellbench::bench
