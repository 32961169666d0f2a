#pragma once

#include <memory>
#include <mutex>
#include <optional>

#include "core/accuracy.hpp"
#include "core/clock.hpp"
#include "core/results.hpp"

namespace cellbench::bench {

/// One sample, with all that the bench knows at its time.
struct Snapshot {
    Sample sample;
    double charge_ah = 0;  // into the pack since the start
    std::vector<CellTruth> truth;
    PackTruth pack_truth;  // if a check needs it
    /// Each is empty, or has an entry for each series position: what its bleed resistor is thought to have
    /// taken in this interval, and the fault that a step forces on it.
    std::vector<double> bleed_a;
    std::vector<WireFault> wire_faults;
    std::shared_ptr<const StepPosition> position;
    bool is_stored = true;    // false if a step's own period leaves it out of the database
    double late_s = missing;  // after the time at which it was due
    /// For so much of this interval, the current was still that of the sample before.
    double change_delay_s = 0;
    /// What flowed in this interval beyond its current times its length, if readings in it were not stored.
    double unstored_ah = 0;
    Pause pause;                   // that this sample lies in or ends, if any
    double paused_s = 0;           // in all pauses so far
    double remaining_s = missing;  // a recent estimate of the time that the steps will still take

    bool is_paused() const { return pause.cause != Pause::Cause::none; }
    /// The current was cut in this interval, so it is the mean, and the voltage is that at 0 A.
    bool was_interrupted() const { return is_paused() && pause.cause != Pause::Cause::by_operator; }
    /// The time by which the scenario goes, which stands still in a pause.
    double scenario_time_s() const { return sample.time_s - paused_s; }
};

struct Checkpoint;

/// Takes what a run produces, in order; events from any thread. Adding never throws.
class RunSink {
public:
    virtual ~RunSink() = default;
    virtual void add(const Snapshot& snapshot) = 0;
    virtual void add(const StepResult& step) = 0;
    virtual void add(const Event& event) = 0;
    virtual void add(const InstrumentIdentity& instrument) = 0;
    virtual void add(const Accuracies& accuracies) = 0;

    /// Throws BenchError if it can take no more, which ends the run safely.
    virtual void throw_if_failed() = 0;

    // The rest matters only to a sink that stores a real run.

    /// The checkpoint goes with all that was added under the same lock, so that a kill cannot part them.
    virtual std::unique_lock<std::mutex> keep_together() { return {}; }
    virtual void add_checkpoint(Checkpoint& /*checkpoint*/) {}
    /// The loop has nothing to do for so long. If it would skip that time, the sink may use it to catch up.
    virtual void use_idle_time(Duration /*time*/) {}
};

/// How a run ended, before its checks are counted.
struct Ending {
    Verdict verdict = Verdict::unchecked;  // or error, or aborted
    std::string reason;
    std::optional<bool> outputs_are_off;  // empty if no source was reached
    std::int64_t overruns = 0;
    double worst_late_s = 0;
    bool has_tripped = false;  // a safety limit ended it
};

}  // namespace cellbench::bench
