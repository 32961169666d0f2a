#include "bench/dut/obeyed_device.hpp"

#include <algorithm>

namespace cellbench::bench {

ObeyedDevice::ObeyedDevice(const scenarios::Scenario& scenario, EstimatorHost& host, bool is_real_time)
    : host_(host),
      sensors_(scenario.sensors, scenario.pack.shape, scenario.seed),
      longest_wait_(std::min<Duration>(scenario.period / 2, std::chrono::milliseconds(200))) {
    if (is_real_time) thread_ = std::thread([this] { keep_answering(); });
}

ObeyedDevice::~ObeyedDevice() {
    if (!thread_.joinable()) return;
    {
        const std::lock_guard lock(mutex_);
        is_ending_ = true;
    }
    has_changed_.notify_all();
    thread_.join();
}

void ObeyedDevice::post(const Snapshot& snapshot, std::unique_lock<std::mutex>& lock) {
    if (snapshot.sample.time_s <= asked_until_s_) return;
    asked_until_s_ = snapshot.sample.time_s;
    if (spare_.empty()) spare_.emplace_back();
    spare_.front().snapshot = snapshot;
    asked_.splice(asked_.end(), spare_, spare_.begin());
    thread_.joinable() ? has_changed_.notify_all() : answer_oldest(lock);
}

void ObeyedDevice::answer_oldest(std::unique_lock<std::mutex>& lock) {
    Exchange& exchange = asked_.front();
    lock.unlock();
    {
        const auto host_lock = hold_still();
        const Snapshot& snapshot = exchange.snapshot;
        const Sample& seen = sensors_.read(snapshot.sample, snapshot.paused_s);
        exchange.has_failed_now =
            !host_.update(snapshot.scenario_time_s(), seen, snapshot.truth, exchange.estimates);
        exchange.outputs = host_.outputs();
    }
    lock.lock();
    newest_ = exchange.outputs;
    state_ = exchange.estimates.empty() ? State::failed : host_.is_stale() ? State::stale : State::fresh;
    answered_.splice(answered_.end(), asked_, asked_.begin());
}

void ObeyedDevice::keep_answering() {
    std::unique_lock lock(mutex_);
    while (true) {
        has_changed_.wait(lock, [this] { return is_ending_ || !asked_.empty(); });
        if (is_ending_) return;
        answer_oldest(lock);
        has_changed_.notify_all();
    }
}

void ObeyedDevice::ask(const Snapshot& snapshot) {
    std::unique_lock lock(mutex_);
    post(snapshot, lock);
    if (asked_.size() == 1) has_changed_.wait_for(lock, longest_wait_, [this] { return asked_.empty(); });
}

ObeyedDevice::State ObeyedDevice::newest(double now_s, DeviceOutputs& outputs) {
    const std::lock_guard lock(mutex_);
    outputs = newest_;
    const bool is_overdue =
        !asked_.empty() && now_s - asked_.front().snapshot.sample.time_s >= longest_unanswered_s;
    return state_ == State::fresh && is_overdue ? State::stale : state_;
}

bool ObeyedDevice::take_answer(const Snapshot& snapshot, std::vector<CellEstimate>& estimates,
                               DeviceOutputs& outputs) {
    std::unique_lock lock(mutex_);
    post(snapshot, lock);  // the loop has not asked if this is a stored sample, or the last of a run
    has_changed_.wait(lock, [this] { return !answered_.empty(); });
    Exchange& exchange = answered_.front();
    estimates = exchange.estimates;
    outputs = exchange.outputs;
    spare_.splice(spare_.begin(), answered_, answered_.begin());
    return !exchange.has_failed_now;
}

}  // namespace cellbench::bench
