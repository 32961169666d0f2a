#pragma once

#include <condition_variable>
#include <list>
#include <mutex>
#include <thread>

#include "bench/dut/estimator_host.hpp"
#include "bench/dut/sensors.hpp"
#include "bench/run/snapshot.hpp"

namespace cellbench::bench {

/// The device whose outputs act on the pack. The control loop asks it inside the tick, and its answers wait
/// there until they are scored.
///
/// In real time it has a thread, so that a device that is slow or hangs cannot delay a safety check.
class ObeyedDevice {
public:
    /// Outputs are stale once a sample has gone unanswered for this long.
    static constexpr double longest_unanswered_s = 0.5;

    enum class State { starting, fresh, stale, failed };

    ObeyedDevice(const scenarios::Scenario& scenario, EstimatorHost& host, bool is_real_time);
    ObeyedDevice(const ObeyedDevice&) = delete;
    ObeyedDevice& operator=(const ObeyedDevice&) = delete;
    ~ObeyedDevice();

    const std::string& name() const { return host_.name(); }
    bool is_hardware() const { return host_.outlives_host(); }

    /// Gives it a sample, unless it has had that one. Waits for the answer, but in real time only briefly.
    void ask(const Snapshot& snapshot);
    /// Copies its newest outputs, and says whether they may be obeyed at `now_s`.
    State newest(double now_s, DeviceOutputs& outputs);

    /// Waits for its answer to this sample. Samples must come in order. Returns false if it made it fail.
    bool take_answer(const Snapshot& snapshot, std::vector<CellEstimate>& estimates, DeviceOutputs& outputs);
    /// While this lock is held, the host is between two samples.
    [[nodiscard]] std::unique_lock<std::mutex> hold_still() { return std::unique_lock(host_mutex_); }

private:
    struct Exchange {
        Snapshot snapshot;
        std::vector<CellEstimate> estimates;
        DeviceOutputs outputs;
        bool has_failed_now = false;
    };

    void post(const Snapshot& snapshot, std::unique_lock<std::mutex>& lock);
    void answer_oldest(std::unique_lock<std::mutex>& lock);
    void keep_answering();

    EstimatorHost& host_;
    Sensors sensors_;  // with the seed of the other estimators', so that all see the same readings
    Duration longest_wait_;
    std::mutex host_mutex_;

    std::mutex mutex_;  // guards what follows
    std::condition_variable has_changed_;
    std::list<Exchange> asked_;
    std::list<Exchange> answered_;
    std::list<Exchange> spare_;  // kept so that a tick allocates nothing
    double asked_until_s_ = -unbounded;
    DeviceOutputs newest_;
    State state_ = State::starting;
    bool is_ending_ = false;

    std::thread thread_;
};

}  // namespace cellbench::bench
