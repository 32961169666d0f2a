#pragma once

#include <string>
#include <string_view>

#include "db/queries.hpp"

namespace cellbench::cli {

/// Tells a live run to act, and prints what has come of it. Returns the exit code.
int act_and_print(const db::Database& database, const db::RunSummary& run, std::string_view action,
                  bool as_json);

}  // namespace cellbench::cli
