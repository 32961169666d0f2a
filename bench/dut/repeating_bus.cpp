#include "bench/dut/repeating_bus.hpp"

#include <algorithm>

namespace cellbench::bench {

RepeatingBus::RepeatingBus(std::unique_ptr<instruments::CanBus> bus) : bus_(std::move(bus)) {}

void RepeatingBus::hold(std::span<const BoardFrame> frames) {
    const std::lock_guard lock(mutex_);
    std::size_t index = 0;
    for (const BoardFrame& each : frames) {
        if (each.period == Duration{}) continue;
        if (index == repeated_.size()) repeated_.push_back({each, clock_.now() + each.period});
        repeated_[index++].held = each;
    }
    if (!thread_.joinable()) thread_ = std::jthread([this](const std::stop_token& stop) { repeat(stop); });
}

void RepeatingBus::open(Duration timeout) {
    const std::lock_guard lock(mutex_);
    bus_->open(timeout);
}

void RepeatingBus::close() noexcept {
    const std::lock_guard lock(mutex_);
    bus_->close();
}

void RepeatingBus::send(const instruments::CanFrame& frame, Duration timeout) {
    const std::lock_guard lock(mutex_);
    bus_->send(frame, timeout);
}

/// It keeps the thread out while it waits, and so sends what is due itself.
std::optional<instruments::CanFrame> RepeatingBus::receive(Duration timeout) {
    const std::lock_guard lock(mutex_);
    if (failure_) std::rethrow_exception(failure_);
    return bus_->receive(std::min(timeout, send_due_frames()));
}

/// Returns the time until the next one is due.
Duration RepeatingBus::send_due_frames() {
    constexpr Duration send_timeout = std::chrono::seconds(1);
    Duration next = clock_.now() + std::chrono::hours(1);
    for (auto& [held, due] : repeated_) {
        if (const Duration late = clock_.now() - due; late >= Duration{}) {
            bus_->send(held.frame, send_timeout);
            due += (late / held.period + 1) * held.period;  // those that were missed are not made up for
        }
        next = std::min(next, due);
    }
    return std::max(next - clock_.now(), Duration{});
}

void RepeatingBus::repeat(const std::stop_token& stop) {
    std::unique_lock lock(mutex_);
    try {
        // Even on a bus that is too slow for the periods, the other thread must get its turn.
        constexpr Duration least_pause = std::chrono::microseconds(200);
        while (!stop.stop_requested())
            stopped_.wait_for(lock, stop, std::max(send_due_frames(), least_pause), [] { return false; });
    } catch (const std::exception&) {
        failure_ = std::current_exception();
    }
}

}  // namespace cellbench::bench
