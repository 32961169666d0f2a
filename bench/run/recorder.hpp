#pragma once

#include <atomic>
#include <condition_variable>
#include <future>
#include <list>
#include <thread>
#include <variant>

#include "bench/run/evaluator.hpp"
#include "bench/run/wire_log.hpp"

namespace cellbench::bench {

/// Passes what a run produces to storage and to the analysis.
///
/// While the database is locked or slow, a real run's rows wait in memory, up to 64 MB and for up to an hour.
///
/// In real time each of those has a thread, so that neither can delay the loop, and a slow estimator
/// cannot delay the storing of samples. In virtual time nothing can be late, and the loop waits for both.
class Recorder final : public RunSink {
public:
    /// `wire_log` may be null. A loop that `outruns_time` lets storage and the estimators catch up while it
    /// is idle.
    Recorder(db::RunWriter& writer, Evaluator& evaluator, WireLog* wire_log, bool is_real_time,
             bool outruns_time = false);
    ~Recorder() override { finish(); }

    void add(const Snapshot& snapshot) override;
    void add(const StepResult& step) override;
    void add(const Event& event) override;
    void add(const InstrumentIdentity& instrument) override { writer_.add(instrument); }
    void add(const Accuracies& accuracies) override;
    void throw_if_failed() override;
    std::unique_lock<std::mutex> keep_together() override { return writer_.keep_together(); }
    void add_checkpoint(Checkpoint& checkpoint) override;
    void use_idle_time(Duration time) override;

    /// Lets the analysis catch up, unless a signal asks to stop. Returns false if it did not.
    bool finish();

private:
    using Item = std::variant<Snapshot, StepResult>;

    void enqueue(const auto& item, std::size_t cells);
    void flush_alongside();
    void flush();
    bool try_to_flush();
    void keep_flushing();
    void keep_evaluating();
    void fail(std::string cause);

    db::RunWriter& writer_;
    Evaluator& evaluator_;
    WireLog* wire_log_;
    bool is_real_time_;
    bool outruns_time_;
    std::string checkpoint_bytes_;
    std::atomic<double> time_s_ = 0;  // of the newest sample
    bool is_locked_out_ = false;

    std::mutex mutex_;  // guards what follows
    std::condition_variable has_work_;
    std::condition_variable has_room_;
    std::condition_variable is_flush_due_;
    std::list<Item> queue_;
    std::list<Item> spare_;  // analysed, and kept so that a tick allocates nothing
    std::string failure_;
    std::chrono::steady_clock::time_point flushed_at_ = std::chrono::steady_clock::now();
    bool is_finishing_ = false;
    std::int64_t urgent_checkpoints_ = 0;
    std::int64_t stored_checkpoints_ = 0;  // of those
    bool is_evaluated_ = false;

    std::thread evaluator_thread_;
    std::thread flush_thread_;
    std::future<void> flushing_;  // in virtual time
};

}  // namespace cellbench::bench
