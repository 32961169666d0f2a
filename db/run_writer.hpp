#pragma once

#include <span>

#include "core/results.hpp"
#include "db/sqlite.hpp"

namespace cellbench {

/// What is known of a run before it starts.
struct RunHeader {
    std::string scenario;
    std::uint64_t seed = 1;
    bool simulated = true;
    std::string truth;  // "plant", "measured" or "recording"
    PackShape shape;
    std::vector<std::string> estimators;
    std::vector<StoredFile> files;
    std::vector<DrawnValue> drawn;
};

/// Stores one run. Rows wait in memory and go in together, in one short transaction at each flush,
/// so that other runs can share the database.
class RunWriter {
public:
    /// Commits the run as `running`.
    RunWriter(Database& database, const RunHeader& header);

    std::int64_t run_id() const { return run_id_; }

    /// `estimates` has an entry for each cell of each estimator, or none for one that has failed.
    void add(const Sample& sample, std::int64_t step, double charge_ah, std::span<const CellTruth> truth,
             std::span<const std::vector<CellEstimate>> estimates);

    /// Counts a sample that was scored but is not to be stored.
    void pass_over(const Sample& sample);

    void add(StepResult step) { steps_.push_back(std::move(step)); }
    void add(Event event) { events_.push_back(std::move(event)); }
    void add(InstrumentIdentity instrument) { instruments_.push_back(std::move(instrument)); }

    /// Flushes if many rows are waiting, or the oldest has waited half a second.
    void flush_if_due();
    void flush();
    void finish(Verdict verdict, const std::string& reason, std::span<const CheckResult> checks);

private:
    struct PackRow {
        double time_s;
        std::int64_t step;
        double current_a;
        double voltage_v;
        double charge_ah;
    };
    struct CellRow {
        double time_s;
        std::size_t cell;
        CellTruth truth;
    };
    struct EstimateRow {
        double time_s;
        std::size_t estimator;
        std::size_t cell;
        CellEstimate estimate;
    };

    void count(const Sample& sample);
    void store_file(const StoredFile& file);
    void insert_waiting_rows();
    void forget_waiting_rows();

    Database& database_;
    std::int64_t run_id_ = 0;
    std::vector<std::string> estimators_;
    std::int64_t samples_ = 0;
    double first_time_s_ = 0;
    double last_time_s_ = 0;
    bool thinned_ = false;
    std::chrono::steady_clock::time_point flushed_at_ = std::chrono::steady_clock::now();

    std::vector<PackRow> pack_rows_;
    std::vector<CellRow> cell_rows_;
    std::vector<EstimateRow> estimate_rows_;
    std::vector<StepResult> steps_;
    std::vector<Event> events_;
    std::vector<InstrumentIdentity> instruments_;
};

}  // namespace cellbench
