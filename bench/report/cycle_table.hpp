#pragma once

// A run's cycles as tables, alike on the console, in reports and in files.

#include <ostream>
#include <span>

#include <nlohmann/json_fwd.hpp>

#include "db/cycles.hpp"

namespace cellbench::bench {

/// For people: its number, charge, discharge, coulombic efficiency, energy out, resistance and a remark.
std::vector<std::string> cycle_row_text(const db::Cycle& cycle);

/// For programs: a list of objects with the columns of the view `cycles`, in base units.
nlohmann::ordered_json cycles_json(std::span<const db::Cycle> cycles);

/// The same columns as CSV, under a line of their names.
void write_cycles_csv(std::span<const db::Cycle> cycles, std::ostream& out);

}  // namespace cellbench::bench
