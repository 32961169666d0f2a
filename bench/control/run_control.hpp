#pragma once

#include <atomic>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include "bench/control/run_status.hpp"
#include "core/posix/descriptor.hpp"

namespace cellbench::bench {

/// A run's end of `status`, `pause`, `resume`, `skip` and `stop`. A thread answers the socket, and the loop
/// takes the actions between two ticks. Anyone may ask for the status, but only the run's own user and root
/// may act.
class RunControl {
public:
    enum class Action { none, pause, resume, skip };

    /// The answer to an action starts with one of these, and goes on with a sentence for the operator.
    static constexpr std::string_view done = "done: ";
    static constexpr std::string_view refused = "refused: ";

    /// Where `time_can_stop`, as in a simulation, a paused run waits in next_action() and takes no samples.
    RunControl(std::string_view uuid, bool time_can_stop);
    RunControl(const RunControl&) = delete;
    RunControl& operator=(const RunControl&) = delete;
    /// Whoever has asked for `stop` learns now that the run has ended.
    ~RunControl();

    /// The oldest action that has not been answered.
    Action next_action(bool is_paused) {
        return has_actions_ || (is_paused && time_can_stop_) ? await_action() : Action::none;
    }
    /// Call once it has taken effect, or has been refused.
    void answer(std::string_view outcome, const std::string& sentence);

    /// True about ten times a second.
    bool wants_status() const { return wants_status_; }
    void report(const LiveStatus& status);
    /// The loop has ended, and takes no more actions.
    void report_end();

private:
    struct Request {
        Action action;
        Descriptor client;
    };

    Action await_action();
    void serve();
    void take_request(Descriptor client, std::string_view word);

    bool time_can_stop_;
    Descriptor listener_;
    Descriptor closing_;  // wakes the thread
    std::atomic<bool> has_actions_ = false;
    std::atomic<bool> wants_status_ = true;

    std::mutex mutex_;  // guards what follows
    std::condition_variable has_request_;
    LiveStatus status_;
    std::deque<Request> requests_;
    std::vector<Descriptor> stoppers_;
    bool has_ended_ = false;

    std::thread thread_;
};

}  // namespace cellbench::bench
