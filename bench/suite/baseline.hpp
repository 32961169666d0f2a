#pragma once

#include "db/suites.hpp"

namespace cellbench {

/// Earlier results, which later ones must not be worse than.
struct Baseline {
    std::string label;  // as in "suite 12 of nightly.db"
    std::vector<StoredTrial> trials;
    std::vector<SuiteCheck> checks;
};

/// The newest whole suite of this name that passed, so that a regression does not become the next night's
/// standard. Failing that, the newest of this name, or of any; failing that, the runs outside suites.
/// Throws InputError if there is nothing.
Baseline load_baseline(const std::filesystem::path& database, const std::string& suite_name);

/// Adds a failed check for each that got worse, and lists those that are new and missing.
void compare_with(const Baseline& baseline, StoredSuite& suite);

}  // namespace cellbench
