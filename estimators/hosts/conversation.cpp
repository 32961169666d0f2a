#include "estimators/hosts/conversation.hpp"

#include <array>
#include <cstring>

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <sys/ioctl.h>

#include "core/text/text.hpp"
#include "core/units.hpp"

namespace cellbench::estimators {
namespace {

constexpr std::size_t max_answer_bytes = 16 << 20;
constexpr std::size_t kept_error_bytes = 800;

std::chrono::steady_clock::time_point steady_now() {
    return std::chrono::steady_clock::now();
}

std::string no_answer_within(Duration timeout) {
    return "it did not answer within " + format_quantity(to_seconds(timeout), Dimension::time);
}

/// Returns the child's end of the pipe. Our end is non-blocking.
Descriptor open_pipe(Descriptor& ours, bool we_write) {
    std::array<int, 2> ends{};
    if (pipe2(ends.data(), O_CLOEXEC) != 0) throw BenchError("cannot make a pipe: " + system_message(errno));
    ours = Descriptor(ends[we_write ? 1 : 0]);
    fcntl(ours.get(), F_SETFL, O_NONBLOCK);
    return Descriptor(ends[we_write ? 0 : 1]);
}

}  // namespace

Conversation::Conversation(const UserCommand& command) {
    const Descriptor input = open_pipe(input_, true);
    const Descriptor output = open_pipe(output_, false);
    const Descriptor errors = open_pipe(errors_, false);
    child_.emplace(command.words, ChildProcess::Streams{input.get(), output.get(), errors.get()},
                   command.folder);
}

Conversation::~Conversation() {
    input_ = Descriptor();
    if (child_ && !has_failed_) child_->wait(0.3);
}

/// False at the end of the stream.
bool Conversation::receive(const Descriptor& from, std::string& text) {
    std::array<char, 1 << 16> buffer;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    const ssize_t count = read(from.get(), buffer.data(), buffer.size());
    if (count > 0) text.append(buffer.data(), static_cast<std::size_t>(count));
    if (last_errors_.size() > kept_error_bytes) last_errors_.erase(0, last_errors_.size() - kept_error_bytes);
    return count != 0;
}

void Conversation::fail(const std::string& cause) {
    has_failed_ = true;
    if (errors_) receive(errors_, last_errors_);
    const std::string error_text = printable(replace_all(std::string(trim(last_errors_)), "\n", " | "));
    throw BenchError(error_text.empty() ? cause : cause + "; its last output was: " + error_text);
}

void Conversation::fail_with_exit_status() {
    const std::optional<int> status = child_->wait(1);
    if (!status) fail("it closed its input or output");
    const char* signal = *status < 0 ? sigabbrev_np(-*status) : nullptr;
    fail(*status < 0 ? fmt::format("it crashed with SIG{}", signal ? signal : "NAL")
                     : fmt::format("it exited with code {}", *status));
}

void Conversation::require_alive() {
    receive(output_, last_errors_);
    receive(errors_, last_errors_);
    if (child_->wait(0)) fail_with_exit_status();
}

/// Writes what the pipe takes, and waits for anything to read. False if the time is up.
bool Conversation::transfer(std::string_view& unsent, Duration time_left) {
    if (!unsent.empty()) {
        const ssize_t count = write(input_.get(), unsent.data(), unsent.size());
        if (count < 0 && errno == EPIPE) fail_with_exit_status();
        unsent.remove_prefix(static_cast<std::size_t>(std::max<ssize_t>(count, 0)));
    }
    if (time_left < Duration{}) return false;
    std::array<pollfd, 3> streams{
        {{output_.get(), POLLIN}, {errors_.get(), POLLIN}, {unsent.empty() ? -1 : input_.get(), POLLOUT}}};
    poll(streams.data(), streams.size(), static_cast<int>(time_left / std::chrono::milliseconds(1)) + 1);
    if (streams[1].revents != 0 && !receive(errors_, last_errors_)) errors_ = Descriptor();
    if (streams[0].revents != 0 && !receive(output_, received_)) fail_with_exit_status();
    if (received_.size() > max_answer_bytes) fail("its answer is longer than the limit of 16 MB");
    return true;
}

MessageReader Conversation::exchange(MessageWriter& request, Duration timeout) {
    std::string_view unsent = request.framed();
    do {  // a call may have begun up to a heartbeat's period after the last one
        received_.erase(0, answered_);
        const auto deadline = steady_now() + timeout + heartbeat_period(timeout);
        while ((answered_ = whole_message_bytes(received_)) == 0) {
            if (!transfer(unsent, deadline - steady_now())) fail(no_answer_within(timeout));
        }
    } while (answered_ == sizeof(MessageLength));
    return MessageReader(std::string_view(received_).substr(0, answered_).substr(sizeof(MessageLength)));
}

std::string_view Conversation::ask(std::string_view text, Duration timeout) {
    received_.erase(0, std::exchange(answered_, 0));
    const auto asked_at = steady_now();
    for (std::size_t searched = 0;; searched = received_.size()) {
        if (!transfer(text, asked_at + timeout - steady_now())) {
            fail(no_answer_within(timeout) +
                 (received_.empty() ? "; does it flush its output?" : ", or did not end its line"));
        }
        if (received_.find('\n', searched) == std::string::npos) continue;

        const std::string_view line = trim(received_);
        answered_ = received_.size();
        if (line.find('\n') != std::string_view::npos)
            fail("it answered with more than one line: " + quote(line));
        if (line.empty()) {
            received_.erase(0, std::exchange(answered_, 0));
            continue;
        }
        require_request_read(line);
        if (++answers_ == 2) require_silence(2 * (steady_now() - asked_at));
        return line;
    }
}

/// A process that is one answer ahead may read the sample just before require_request_read() looks. Its
/// answer to that then follows unasked, after about as long as the last one took.
void Conversation::require_silence(Duration time) {
    const Duration wait = std::min<Duration>(time, std::chrono::milliseconds(200));
    pollfd output{output_.get(), POLLIN};
    std::string unasked;
    if (poll(&output, 1, static_cast<int>(wait / std::chrono::milliseconds(1)) + 1) > 0)
        receive(output_, unasked);
    if (!trim(unasked).empty())
        fail("it answered with more than one line; the first line, which describes the pack, gets no answer");
}

void Conversation::require_request_read(std::string_view line) {
    int unread = 0;
    if (ioctl(input_.get(), FIONREAD, &unread) == 0 && unread > 1) {
        fail("it answered before it had read the sample, with " + quote(line) +
             "; the first line, which describes the pack, gets no answer");
    }
}

}  // namespace cellbench::estimators
