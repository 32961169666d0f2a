#pragma once

#include <array>
#include <mutex>
#include <span>

#include "core/accuracy.hpp"
#include "db/early_checkpoints.hpp"
#include "db/queries.hpp"
#include "db/run_state.hpp"
#include "db/unfinished.hpp"

namespace cellbench::db {

/// What a run is a part of, and how to make it again.
struct RunOrigin {
    std::string command;
    std::int64_t suite_id = 0;
    std::string case_name;
    std::int64_t trial = 0;  // from 1; 0 for the steps between two trials
};

/// When a run's samples are stored. Its steps, events and checks always are.
enum class Keep { always, unless_passed, not_at_all };

/// What is known of a run before it starts.
struct RunHeader {
    std::string scenario;
    std::string bench;
    std::uint64_t seed = 1;
    bool simulated = true;
    std::string truth;  // "plant", "measured" or "recording"
    PackShape shape;
    std::vector<std::string> cell_ids;
    std::vector<std::string> estimators;
    std::vector<StoredFile> files;
    std::vector<DrawnValue> drawn;
    std::vector<std::pair<std::string, TestedFile>> binaries;  // by estimator
    RunOrigin origin;
    Keep keep = Keep::always;
    std::string origin_state;  // empty if it cannot be resumed
    std::string device;        // what a trial tests, in words that stay the same when it is rebuilt
    std::string cell;          // and on which cell
};

/// The capacity of one cell, as a reference cycle has measured it.
struct MeasuredCapacity {
    std::size_t cell = 0;  // from 1
    std::string id;
    std::string model;  // the name in its cell file
    double capacity_ah = missing;
    double sigma_ah = missing;
};

/// What is known of a run only at its end.
struct RunFooter {
    Verdict verdict = Verdict::error;
    std::string reason;
    std::vector<CheckResult> checks;
    std::optional<bool> outputs_are_off;  // empty if there were none
    std::int64_t overruns = 0;
    double worst_late_s = 0;
    std::vector<OutlinePoint> outline;
    std::vector<MeasuredCapacity> capacities;
};

struct PackRow {
    double time_s;
    std::int64_t step;
    double current_a;
    double voltage_v;
    double charge_ah;
    double late_s;
};

/// Runs that use the same text share one copy of it.
void store_file(Database& database, std::int64_t run_id, const StoredFile& file);

/// Stores one run. Rows wait in memory and go in together, in one short transaction at each flush, so
/// that other runs can share the database. Any thread may add, and never waits for the disk; one flushes.
class RunWriter {
public:
    /// Commits the run as `running`.
    RunWriter(Database& database, const RunHeader& header);
    /// Goes on with a run that ended early, in its step `unfinished_step`.
    RunWriter(Database& database, const RunHeader& header, const RunSummary& run,
              std::int64_t unfinished_step);

    std::int64_t run_id() const { return run_id_; }
    const std::string& uuid() const { return uuid_; }
    Database& database() { return database_; }

    void add(const PackRow& pack, std::span<const CellTruth> truth, const PackTruth& pack_truth = {});

    /// `estimates` has an entry for each cell of each estimator, or none for one that has failed.
    void add(double time_s, std::span<const std::vector<CellEstimate>> estimates,
             std::span<const DeviceOutputs> outputs = {});

    /// Counts a sample that was scored but is not to be stored.
    void pass_over(double time_s);
    /// For a run that has no samples.
    void set_duration(double duration_s);

    void add(StepResult step);
    void add(Event event);
    void add(InstrumentIdentity instrument);
    void add(const Accuracies& accuracies);
    /// A pause that grows is added again.
    void add(const Pause& pause, std::int64_t step);
    /// Only the newest state of each part is stored.
    void add(StatePart part, std::string_view state);

    /// Whatever is added while this lock is held goes into one transaction.
    [[nodiscard]] std::unique_lock<std::mutex> keep_together() { return std::unique_lock(together_mutex_); }

    /// The memory of the rows that the last flush could not store. Only the thread that flushes may ask.
    std::size_t unstored_bytes();

    /// True once for each time that many rows have been added, or half a second has passed.
    bool claim_flush();

    /// After a failure the rows are kept for the next try.
    void flush();
    void finish(const RunFooter& footer);

private:
    struct Totals {
        std::int64_t samples = 0;
        double first_time_s = 0;
        double last_time_s = 0;
        bool thinned = false;
    };
    struct Batch {
        std::vector<double> pack;  // these hold their tables' rows, one after another
        std::vector<double> cells;
        std::vector<double> estimates;
        std::vector<double> outputs;
        std::vector<double> balancing;
        std::vector<double> pack_truth;
        std::vector<StepResult> steps;
        std::vector<Event> events;
        std::vector<InstrumentIdentity> instruments;
        std::vector<Accuracies> accuracies;
        std::vector<std::pair<Pause, std::int64_t>> pauses;

        /// Calls `visit` on each list of this batch with the same list of `other`.
        void pair_with(Batch& other, const auto& visit);
    };

    using States = std::array<std::string, 4>;  // by StatePart; empty if there is nothing new

    RunWriter(Database& database, const RunHeader& header, std::string uuid);
    Totals take_waiting_rows();
    void insert_steps(const std::vector<StepResult>& steps);
    void count(double time_s);
    void commit_rows(const RunFooter* footer);
    void insert(const Batch& batch);
    void insert(const States& states);
    void insert(const RunFooter& footer);

    Database& database_;
    std::string uuid_;
    LivenessLock liveness_lock_;
    std::int64_t run_id_ = 0;
    std::vector<std::string> estimators_;
    Keep keep_;
    bool wants_samples_;
    bool is_reopened_ = false;
    Batch writing_;
    Batch taken_;  // on its way from waiting_ to writing_

    States writing_states_;
    std::mutex together_mutex_;
    std::optional<EarlyCheckpoints> checkpoints_;

    std::mutex mutex_;  // guards what follows
    Batch waiting_;
    States waiting_states_;
    Totals totals_;
    std::size_t unclaimed_rows_ = 0;
    std::chrono::steady_clock::time_point claimed_at_ = std::chrono::steady_clock::now();
};

}  // namespace cellbench::db
