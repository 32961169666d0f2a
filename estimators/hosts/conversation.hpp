#pragma once

#include <optional>

#include "core/clock.hpp"
#include "core/posix/child_process.hpp"
#include "core/posix/descriptor.hpp"
#include "estimators/hosts/messages.hpp"
#include "estimators/hosts/tested_file.hpp"

namespace cellbench::estimators {

/// Exchanges lines or messages with a child process. The child cannot block the caller past a deadline.
class Conversation {
public:
    explicit Conversation(const UserCommand& command);
    Conversation(const Conversation&) = delete;
    Conversation& operator=(const Conversation&) = delete;

    /// Gives the child a moment to see the end of its input and to write its files.
    ~Conversation();

    /// Sends `text`, and returns the one line that answers it. Valid until the next call.
    std::string_view ask(std::string_view text, Duration timeout);

    /// The same for a child that speaks in messages. The timeout starts again at each heartbeat.
    MessageReader exchange(MessageWriter& request, Duration timeout);

    /// Ends the child before it can notice, so that it writes nothing more.
    void kill() { child_.reset(); }

    /// Drains the child's output, so that it never blocks on a full pipe. Throws if the child has exited.
    void require_alive();

    /// Throws with `cause`, and the end of the child's standard error.
    [[noreturn]] void fail(const std::string& cause);

private:
    bool transfer(std::string_view& unsent, Duration time_left);
    bool receive(const Descriptor& from, std::string& text);
    void require_request_read(std::string_view line);
    void require_silence(Duration time);
    [[noreturn]] void fail_with_exit_status();

    Descriptor input_;
    Descriptor output_;
    Descriptor errors_;
    std::optional<ChildProcess> child_;
    std::string received_;
    std::size_t answered_ = 0;  // the length of the last answer within received_
    std::string last_errors_;
    bool has_failed_ = false;
    std::size_t answers_ = 0;
};

}  // namespace cellbench::estimators
