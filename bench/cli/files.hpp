#pragma once

#include <functional>
#include <ostream>

#include "db/queries.hpp"

namespace cellbench {

/// Writes beside `path` and then renames, so that a failure leaves what was there.
void write_file(const std::filesystem::path& path, const std::function<void(std::ostream&)>& write);

/// Writes a run's readings as Battery Data Format CSV. Returns the number of rows.
std::int64_t write_samples(const Database& database, const RunSummary& run,
                           const std::filesystem::path& path);

}  // namespace cellbench
