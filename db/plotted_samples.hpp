#pragma once

// Reading a long run for its plots. Nearly all the time goes into fetching values, so this fetches few.

#include "core/signals.hpp"
#include "db/queries.hpp"

namespace cellbench::db {

struct SampleSelection {
    std::vector<const SignalInfo*> signals;  // whose truth and estimates are read
    std::span<const std::string> estimators;
    double from_s = -unbounded;
    double before_s = unbounded;
};

/// As for_each_sample, but of the pack only the time, current and voltage, and of cells only what is
/// selected.
void for_each_plotted_sample(const Database& database, const RunSummary& run,
                             const SampleSelection& selection,
                             const std::function<void(const StoredSample&)>& visit);

}  // namespace cellbench::db
