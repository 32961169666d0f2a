#include "db/samples.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "db/values.hpp"

namespace cellbench::db {
namespace {

std::vector<SignalInfo> selected_columns(std::span<const SignalInfo> stored, const SampleSelection& selection,
                                         bool with_sigmas) {
    std::vector<SignalInfo> columns;
    std::ranges::copy_if(stored, std::back_inserter(columns), [&](const SignalInfo& column) {
        return !selection.signals || std::ranges::any_of(*selection.signals, [&](const SignalInfo* signal) {
            return signal->column == column.column ||
                   (with_sigmas && signal->estimate_sigma == column.estimate);
        });
    });
    return columns;
}

/// Sets the member that `field` of each of the signals points to, from the columns of `row` from `first` on.
void read_columns(const Statement& row, int first, std::span<const SignalInfo> signals, auto field,
                  auto& into) {
    for (const SignalInfo& signal : signals) into.*(signal.*field) = row.real(first++);
}

/// Rows that begin with their time, of a table that may have none for a sample.
class RowsByTime {
public:
    RowsByTime(Statement rows, bool is_wanted)
        : rows_(std::move(rows)), has_row_(is_wanted && rows_.step()) {}

    void at(double time_s, const auto& take) {
        for (; has_row_ && rows_.real(0) <= time_s; has_row_ = rows_.step()) {
            if (rows_.real(0) == time_s) take(rows_);
        }
    }

    /// For rows whose second column is an estimator's name. `take` also gets its place among `names`.
    void at(double time_s, std::span<const std::string> names, const auto& take) {
        at(time_s, [&](const Statement& row) {
            const auto name = std::ranges::find(names, row.text_view(1));
            if (name != names.end()) take(row, static_cast<std::size_t>(name - names.begin()));
        });
    }

private:
    Statement rows_;
    bool has_row_;
};

}  // namespace

void for_each_sample(const Database& database, const RunSummary& run, const SampleSelection& selection,
                     const std::function<void(const StoredSample&)>& visit) {
    const auto select = [&](std::string_view first, std::span<const SignalInfo> signals,
                            std::string_view table, std::string_view order) {
        Statement rows = database.prepare(fmt::format(
            "SELECT {}{}{} FROM {} WHERE run_id = ? AND time_s >= ? AND time_s < ? ORDER BY time_s{}", first,
            signals.empty() ? "" : ", ", column_list(signals), table, order));
        rows.with(run.run_id, selection.from_s, selection.before_s);
        return rows;
    };
    const std::vector<SignalInfo> truths = selected_columns(stored_truth_signals, selection, false);
    const std::vector<SignalInfo> answers = selected_columns(stored_estimate_signals, selection, true);
    const std::span<const std::string> names = selection.estimators;
    Statement pack = select("time_s, current_a, voltage_v, step, charge_ah", {}, "pack_samples", "");
    Statement cell = select("NULL", truths, "cell_samples", ", cell");
    RowsByTime pack_truth(select("time_s", pack_truth_signals, "pack_truth", ""), true);
    RowsByTime estimates(select("time_s, estimator", answers, "estimates", ", estimator, cell"),
                         !names.empty());
    RowsByTime outputs(select("time_s, estimator", pack_output_signals, "outputs", ", estimator"),
                       !names.empty());
    RowsByTime balancing(select("time_s, estimator, balance", {}, "balancing", ", estimator, position"),
                         !names.empty());

    StoredSample stored;
    stored.truth.resize(run.shape.cells());
    stored.estimates.resize(names.size());
    stored.outputs.resize(names.size());
    while (pack.step()) {
        const double time_s = stored.sample.time_s = pack.real(0);
        stored.sample.current_a = pack.real(1);
        stored.sample.voltage_v = pack.real(2);
        if (!selection.signals)
            std::tie(stored.step, stored.charge_ah) = std::pair(pack.integer(3), pack.real(4));
        for (CellTruth& truth : stored.truth) {
            if (!cell.step())
                throw StorageError(fmt::format("run {} lacks some of its cell samples", run.run_id));
            read_columns(cell, 1, truths, &SignalInfo::truth, truth);
        }
        pack_truth.at(time_s, [&](const Statement& row) {
            read_columns(row, 1, pack_truth_signals, &SignalInfo::pack_truth, stored.pack_truth);
        });

        for (auto& cells : stored.estimates) cells.clear();
        std::ranges::for_each(stored.outputs, &DeviceOutputs::clear);
        estimates.at(time_s, names, [&](const Statement& row, std::size_t which) {
            read_columns(row, 2, answers, &SignalInfo::estimate, stored.estimates[which].emplace_back());
        });
        outputs.at(time_s, names, [&](const Statement& row, std::size_t which) {
            read_columns(row, 2, pack_output_signals, &SignalInfo::output, stored.outputs[which]);
        });
        balancing.at(time_s, names, [&](const Statement& row, std::size_t which) {
            stored.outputs[which].balance.push_back(row.real(2));
        });
        visit(stored);
    }
}

std::vector<const SignalInfo*> stored_outputs(const Database& database, std::int64_t run_id,
                                              std::string_view estimator) {
    std::vector<const SignalInfo*> given;
    for (const SignalInfo& signal : output_signals) {
        Statement any = database.prepare(
            fmt::format("SELECT 1 FROM {} WHERE run_id = ? AND estimator = ? AND {} IS NOT NULL LIMIT 1",
                        signal.is_pack_output() ? "outputs" : "balancing", signal.column));
        if (any.with(run_id, estimator).step()) given.push_back(&signal);
    }
    return given;
}

}  // namespace cellbench::db
