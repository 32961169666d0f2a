#pragma once

#include <span>

#include "bench/report/markup.hpp"
#include "db/cycles.hpp"

namespace cellbench::bench {

/// Capacity, coulombic efficiency and resistance against cycle. Empty for fewer than two cycles.
Markup cycle_trend_plots(std::span<const db::Cycle> all);

/// The cycles whose curves are drawn: those with the `wanted` numbers, or with none a few from first to last.
/// Throws InputError for a number that the run does not have.
std::vector<db::Cycle> choose_cycles(std::span<const db::Cycle> cycles, std::span<const std::int64_t> wanted);

/// Voltage against charge, and dQ/dV. Empty if the cycles have no samples.
Markup cycle_curve_plots(const db::Database& database, std::int64_t run_id,
                         std::span<const db::Cycle> chosen);

}  // namespace cellbench::bench
