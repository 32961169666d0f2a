#pragma once

#include <functional>
#include <optional>
#include <span>

#include "core/signals.hpp"
#include "db/queries.hpp"

namespace cellbench::db {

/// A stored sample, with the truth of each cell at its time.
struct StoredSample {
    Sample sample;  // the pack's readings alone
    std::int64_t step = 0;
    double charge_ah = missing;
    std::vector<CellTruth> truth;
    PackTruth pack_truth;
    // These have an entry for each estimator that was asked for. Its estimates are empty once it has failed.
    std::vector<std::vector<CellEstimate>> estimates;
    std::vector<DeviceOutputs> outputs;
};

struct SampleSelection {
    std::span<const std::string> estimators;
    /// Nearly all the time goes into fetching values. With this, only the truth and the estimates of these
    /// signals are read, and neither the step nor the charge.
    std::optional<std::vector<const SignalInfo*>> signals;
    double from_s = -unbounded;
    double before_s = unbounded;
};

/// It streams, since a run may have millions.
void for_each_sample(const Database& database, const RunSummary& run, const SampleSelection& selection,
                     const std::function<void(const StoredSample&)>& visit);

/// The outputs on which an estimator had an opinion at some time.
std::vector<const SignalInfo*> stored_outputs(const Database& database, std::int64_t run_id,
                                              std::string_view estimator);

}  // namespace cellbench::db
