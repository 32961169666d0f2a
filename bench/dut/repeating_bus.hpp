#pragma once

#include <condition_variable>
#include <mutex>
#include <span>
#include <thread>
#include <vector>

#include "instruments/can/bus.hpp"

namespace cellbench::bench {

struct BoardFrame {
    instruments::CanFrame frame;
    Duration period{};  // 0 if it goes once for each sample
};

/// A bus that also sends frames at periods of their own, in real time, as a board's sensors would. It has a
/// thread, since on a real bench nothing calls an estimator between samples.
class RepeatingBus final : public instruments::CanBus {
public:
    explicit RepeatingBus(std::unique_ptr<instruments::CanBus> bus);

    /// From now on, those of these frames that have a period are repeated. They are the same ones each time,
    /// with new contents.
    void hold(std::span<const BoardFrame> frames);

    void open(Duration timeout) override;
    void close() noexcept override;
    void send(const instruments::CanFrame& frame, Duration timeout) override;
    std::optional<instruments::CanFrame> receive(Duration timeout) override;

private:
    struct Repeated {
        BoardFrame held;
        Duration due;
    };

    Duration send_due_frames();
    void repeat(const std::stop_token& stop);

    std::unique_ptr<instruments::CanBus> bus_;
    RealClock clock_;
    std::mutex mutex_;
    std::condition_variable_any stopped_;
    std::vector<Repeated> repeated_;
    std::exception_ptr failure_;  // of the thread, for the next caller
    std::jthread thread_;
};

}  // namespace cellbench::bench
