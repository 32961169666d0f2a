#include "bench/run/recorder.hpp"

#include <utility>

#include <fmt/core.h>

#include "bench/run/checkpoint.hpp"
#include "bench/run/stop_signal.hpp"

namespace cellbench::bench {
namespace {

constexpr auto flush_interval = std::chrono::milliseconds(250);
constexpr auto longest_unstored = std::chrono::hours(1);
constexpr std::size_t most_unstored_bytes = 64 << 20;
constexpr std::size_t most_queued_cell_samples = 1'000'000;

}  // namespace

Recorder::Recorder(db::RunWriter& writer, Evaluator& evaluator, WireLog* wire_log, bool is_real_time,
                   bool outruns_time)
    : writer_(writer),
      evaluator_(evaluator),
      wire_log_(wire_log),
      is_real_time_(is_real_time),
      outruns_time_(outruns_time) {
    if (!is_real_time) return;
    writer.database().set_busy_timeout(std::chrono::seconds(1));
    evaluator_thread_ = std::thread([this] { keep_evaluating(); });
    flush_thread_ = std::thread([this] { keep_flushing(); });
}

void Recorder::enqueue(const auto& item, std::size_t cells) {
    std::unique_lock lock(mutex_);

    if (spare_.empty()) spare_.emplace_back();
    spare_.front() = item;
    queue_.splice(queue_.end(), spare_, spare_.begin());
    if (queue_.size() * cells > most_queued_cell_samples && failure_.empty()) {
        failure_ = "the estimators have fallen too far behind the bench";
    }
    has_work_.notify_one();
}

void Recorder::add(const Snapshot& snapshot) {
    const Sample& sample = snapshot.sample;
    time_s_.store(sample.time_s, std::memory_order_relaxed);
    if (snapshot.is_paused()) writer_.add(snapshot.pause, snapshot.position->number);
    if (snapshot.is_stored) {
        writer_.add({sample.time_s, snapshot.position->number, sample.current_a, sample.voltage_v,
                     snapshot.charge_ah, snapshot.late_s},
                    snapshot.truth, snapshot.pack_truth);
    } else {
        writer_.pass_over(sample.time_s);
    }
    if (is_real_time_) {
        enqueue(snapshot, snapshot.truth.size());
        return;
    }
    evaluator_.add(snapshot);
    if (writer_.claim_flush()) flush_alongside();
}

void Recorder::add(const StepResult& step) {
    writer_.add(step);
    is_real_time_ ? enqueue(step, 0) : evaluator_.add(step);
}

void Recorder::add(const Event& event) {
    event.kind == "wire" ? wire_log_->add(event.time_s, event.message) : writer_.add(event);
}

void Recorder::add(const Accuracies& accuracies) {
    writer_.add(accuracies);
    evaluator_.set_accuracies(accuracies);  // it comes before any frame, so the analyser is idle
}

void Recorder::add_checkpoint(Checkpoint& checkpoint) {
    const Snapshot& snapshot = checkpoint.snapshot;
    if (snapshot.is_paused()) writer_.add(snapshot.pause, snapshot.position->number);
    StateArchive::save(checkpoint, checkpoint_bytes_);
    writer_.add(db::StatePart::loop, checkpoint_bytes_);
    if (!checkpoint.is_urgent) return;
    const std::lock_guard lock(mutex_);
    ++urgent_checkpoints_;
    is_flush_due_.notify_one();
}

void Recorder::use_idle_time(Duration time) {
    constexpr std::size_t short_queue = 200;
    if (!outruns_time_) return;
    std::unique_lock lock(mutex_);
    has_room_.wait_for(lock, time * 9 / 10, [this] {
        return queue_.size() < short_queue && stored_checkpoints_ == urgent_checkpoints_;
    });
}

/// One batch is stored while the next is simulated.
void Recorder::flush_alongside() {
    if (flushing_.valid()) flushing_.get();
    if (failure_.empty())
        flushing_ = std::async(std::launch::async | std::launch::deferred, [this] { flush(); });
}

void Recorder::fail(std::string cause) {
    const std::lock_guard lock(mutex_);
    if (failure_.empty()) failure_ = std::move(cause);
}

void Recorder::throw_if_failed() {
    const std::lock_guard lock(mutex_);
    if (!failure_.empty()) throw BenchError(failure_);
    if (is_real_time_ && std::chrono::steady_clock::now() - flushed_at_ > longest_unstored) {
        throw BenchError(
            "nothing could be stored for an hour: another program keeps the database locked, or the disk "
            "hangs");
    }
}

void Recorder::flush() {
    try {
        writer_.flush();
        if (wire_log_ != nullptr) wire_log_->flush();
    } catch (const std::exception& error) {
        fail(error.what());
    }
}

/// Returns false if the rows must wait for a lock.
bool Recorder::try_to_flush() {
    try {
        if (wire_log_ != nullptr) wire_log_->flush();
        writer_.flush();
        if (std::exchange(is_locked_out_, false))
            writer_.add(Event{time_s_, "storage", "the database is free again, and no row was lost"});
    } catch (const db::DatabaseLocked& error) {
        if (!std::exchange(is_locked_out_, true))
            writer_.add(Event{time_s_, "storage", "the database is locked, so rows wait in memory"});
        if (writer_.unstored_bytes() > most_unstored_bytes)
            fail(fmt::format("{}, and {} MB of rows are waiting", error.what(), most_unstored_bytes >> 20U));
        return false;
    } catch (const std::exception& error) {
        fail(error.what());
    }
    return true;
}

void Recorder::keep_flushing() {
    std::unique_lock lock(mutex_);
    while (failure_.empty() && !is_evaluated_) {
        is_flush_due_.wait_for(lock, flush_interval, [this] {
            return is_evaluated_ || (stored_checkpoints_ != urgent_checkpoints_ && !is_locked_out_);
        });
        const std::int64_t checkpoints = urgent_checkpoints_;
        lock.unlock();
        const bool is_stored = try_to_flush();
        lock.lock();
        if (!is_stored) continue;
        flushed_at_ = std::chrono::steady_clock::now();
        stored_checkpoints_ = checkpoints;
        has_room_.notify_one();
    }
}

void Recorder::keep_evaluating() {
    std::unique_lock lock(mutex_);
    while (true) {
        has_work_.wait(lock, [this] { return is_finishing_ || !queue_.empty(); });
        if (queue_.empty() || (is_finishing_ && stop_signal() != 0 && queue_.size() > 3)) break;
        const Item& item = queue_.front();
        lock.unlock();
        try {
            std::visit([this](const auto& next) { evaluator_.add(next); }, item);
        } catch (const std::exception& error) {
            fail(error.what());
        }
        lock.lock();
        spare_.splice(spare_.begin(), queue_, queue_.begin());
        has_room_.notify_one();
    }
    is_evaluated_ = true;
    is_flush_due_.notify_one();
}

bool Recorder::finish() {
    if (flushing_.valid()) flushing_.get();
    if (evaluator_thread_.joinable()) {
        {
            const std::lock_guard lock(mutex_);
            is_finishing_ = true;
        }
        has_work_.notify_one();
        evaluator_thread_.join();
        flush_thread_.join();
        // The outputs are off by now, so the last rows may as well wait for the lock too.
        while (is_locked_out_ && stop_signal() == 0 &&
               std::chrono::steady_clock::now() - flushed_at_ < longest_unstored && !try_to_flush()) {
        }
        writer_.database().set_busy_timeout(db::Database::default_busy_timeout);
    }
    return queue_.empty();
}

}  // namespace cellbench::bench
