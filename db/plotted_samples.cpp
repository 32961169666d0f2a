#include "db/plotted_samples.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "db/values.hpp"

namespace cellbench::db {
namespace {

std::vector<SignalInfo> selected_columns(std::span<const SignalInfo> stored, const SampleSelection& selection,
                                         bool with_sigmas) {
    std::vector<SignalInfo> columns;
    std::ranges::copy_if(stored, std::back_inserter(columns), [&](const SignalInfo& column) {
        return std::ranges::any_of(selection.signals, [&](const SignalInfo* signal) {
            return signal->column == column.column ||
                   (with_sigmas && signal->estimate_sigma == column.estimate);
        });
    });
    return columns;
}

}  // namespace

void for_each_plotted_sample(const Database& database, const RunSummary& run,
                             const SampleSelection& selection,
                             const std::function<void(const StoredSample&)>& visit) {
    const auto select = [&](std::string_view first, std::span<const SignalInfo> signals,
                            std::string_view table, std::string_view order) {
        Statement rows = database.prepare(
            fmt::format("SELECT {}{}{} FROM {} WHERE run_id = ? AND time_s >= ? AND time_s < ? ORDER BY {}",
                        first, signals.empty() ? "" : ", ", column_list(signals), table, order));
        rows.with(run.run_id, selection.from_s, selection.before_s);
        return rows;
    };
    const std::vector<SignalInfo> truths = selected_columns(stored_truth_signals, selection, false);
    const std::vector<SignalInfo> answers = selected_columns(stored_estimate_signals, selection, true);
    const std::span<const std::string> estimators = selection.estimators;
    Statement pack = select("time_s, current_a, voltage_v", {}, "pack_samples", "time_s");
    Statement cell = select("NULL", truths, "cell_samples", "time_s, cell");
    Statement estimate = select("time_s, estimator", answers, "estimates", "time_s, estimator, cell");

    StoredSample stored;
    stored.truth.resize(run.shape.cells());
    stored.estimates.resize(estimators.size());
    bool has_estimate = estimate.step();
    const auto read_estimates = [&] {
        for (auto& cells : stored.estimates) cells.clear();
        for (; has_estimate && estimate.real(0) <= stored.sample.time_s; has_estimate = estimate.step()) {
            const auto name = std::ranges::find(estimators, estimate.text_view(1));
            if (name == estimators.end() || estimate.real(0) != stored.sample.time_s) continue;
            CellEstimate& said =
                stored.estimates[static_cast<std::size_t>(name - estimators.begin())].emplace_back();
            int column = 2;
            for (const SignalInfo& signal : answers) said.*signal.estimate = estimate.real(column++);
        }
    };
    while (pack.step()) {
        stored.sample.time_s = pack.real(0);
        stored.sample.current_a = pack.real(1);
        stored.sample.voltage_v = pack.real(2);
        for (CellTruth& truth : stored.truth) {
            if (!cell.step())
                throw StorageError(fmt::format("run {} lacks some of its cell samples", run.run_id));
            int column = 1;
            for (const SignalInfo& signal : truths) truth.*signal.truth = cell.real(column++);
        }
        read_estimates();
        visit(stored);
    }
}

}  // namespace cellbench::db
