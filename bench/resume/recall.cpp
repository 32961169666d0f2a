#include "bench/resume/recall.hpp"

#include "bench/replay/stored_snapshots.hpp"
#include "bench/run/stop_signal.hpp"
#include "db/corrections.hpp"
#include "db/run_state.hpp"

namespace cellbench::bench {
namespace {

class Recall {
public:
    Recall(const std::filesystem::path& database, const db::RunSummary& run, MeasuredTruth& truth,
           Evaluator& evaluator)
        : database_(database, db::Database::Access::open_existing),
          run_(run),
          truth_(truth),
          evaluator_(evaluator),
          instruments_(db::stored_accuracies(database_, run.run_id)) {
        evaluator.set_accuracies(instruments_);
        instruments_.capacity = {};
    }

    void add_row(Snapshot& snapshot) {
        constexpr std::size_t rows_for_a_commit = 20'000;
        if (const auto stop = requested_stop()) throw BenchError(stop->reason);
        restore_bleed(snapshot);
        follow(snapshot, true);
        rewritten_.push_back({.sample = {.time_s = snapshot.sample.time_s}, .truth = snapshot.truth});
        if (rewritten_.size() * run_.shape.cells() >= rows_for_a_commit) store_truth();
    }

    void finish(Snapshot last_tick) {
        if (last_tick.sample.time_s > time_s_) follow(last_tick, false);
        store_truth();
    }

private:
    /// A lone cell's stored current is the pack's, less what it was bled.
    void restore_bleed(Snapshot& snapshot) const {
        snapshot.bleed_a.clear();
        if (run_.shape.parallel > 1) return;
        for (const CellTruth& cell : snapshot.truth)
            snapshot.bleed_a.push_back(std::fmax(snapshot.sample.current_a - cell.current_a, 0));
    }

    void follow(Snapshot& snapshot, bool is_a_row) {
        Sample& sample = snapshot.sample;
        const double interval_s = sample.time_s - std::exchange(time_s_, sample.time_s);
        const double moved_ah = snapshot.charge_ah - std::exchange(charge_ah_, snapshot.charge_ah);
        const bool has_interval = interval_s > 0 && !is_missing(sample.current_a);
        snapshot.unstored_ah = has_interval ? moved_ah - sample.current_a * interval_s / seconds_per_hour : 0;
        truth_.recall(snapshot, instruments_);
        // The estimators lagged behind the loop when it stopped, and so have not yet seen its last rows.
        if (is_a_row && !evaluator_.has_scored(snapshot)) return evaluator_.add(snapshot);
        // Where rows are missing that an estimator has seen, the mean current keeps its count right.
        if (has_interval && (run_.thinned || snapshot.was_interrupted()))
            sample.current_a = moved_ah * seconds_per_hour / interval_s;
        evaluator_.recall(snapshot);
    }

    /// Hindsight works from the stored SOC, which must be the one that this truth has given.
    void store_truth() {
        db::store_corrections(database_, run_.run_id, rewritten_, {});
        rewritten_.clear();
    }

    db::Database database_;
    const db::RunSummary& run_;
    MeasuredTruth& truth_;
    Evaluator& evaluator_;
    Accuracies instruments_;
    double time_s_ = missing;
    double charge_ah_ = 0;
    std::vector<db::StoredSample> rewritten_;
};

}  // namespace

void recall_run(const std::filesystem::path& database, const Resumption& resumption, MeasuredTruth& truth,
                Evaluator& evaluator) {
    const db::Database stored(database, db::Database::Access::open_existing);
    const db::RunSummary& run = resumption.run;
    if (const std::string scores = db::stored_state(stored, run.run_id, db::StatePart::scores);
        !scores.empty())
        StateArchive::load(evaluator, scores);
    truth.start_from(resumption.calibration);
    Recall recall(database, run, truth, evaluator);
    db::for_each_stored_step(stored, run.run_id, [&](const StepResult& step) {
        if (!evaluator.has_scored(step)) evaluator.add(step);
    });
    for_each_snapshot(stored, run, {},
                      [&](Snapshot& snapshot, const auto& /*stored*/) { recall.add_row(snapshot); });
    recall.finish(resumption.restart->checkpoint.snapshot);
}

}  // namespace cellbench::bench
