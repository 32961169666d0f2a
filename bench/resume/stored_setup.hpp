#pragma once

#include <string>

#include "bench/resume/origin.hpp"
#include "bench/run/run.hpp"

namespace cellbench::bench {

/// Makes a stored run again: from its stored scenario, whatever has become of that file, and from its bench
/// file as it is today, or from `bench_name` if that is not empty. Throws InputError if the bench differs in
/// more than its addresses, limits and notification, or if a tested program has changed. `folder` takes the
/// stored files.
Run set_up_again(const db::Database& database, const db::RunSummary& run, const RunSetup& setup,
                 const std::string& bench_name, const std::filesystem::path& folder, const Notices& notices);

}  // namespace cellbench::bench
