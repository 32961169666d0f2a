#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "instruments/driver_context.hpp"
#include "instruments/sharing/shared_link.hpp"
#include "instruments/transport/transport.hpp"

namespace cellbench::instruments {

/// Requests and replies over a transport, for the protocols that are not SCPI. Any failure closes the link,
/// and the next request opens it again.
class Exchange {
public:
    /// The length of the reply at the start of these bytes, or 0 if it is not whole yet.
    using ReplyLength = std::function<std::size_t(std::string_view)>;

    Exchange(std::unique_ptr<Transport> transport, Duration timeout, DriverContext context)
        : transport_(std::move(transport)), timeout_(timeout), context_(std::move(context)) {}

    const DriverContext& context() const { return context_; }
    bool is_open() const { return is_open_; }
    Duration sent_at() const { return sent_at_; }

    /// Whatever has arrived before it is discarded.
    void send(std::string_view request);
    /// The next reply. All of those to one request share its timeout.
    std::string receive(const ReplyLength& length_of);
    /// The same for a reply that may not come at all.
    std::optional<std::string> receive_within(Duration time, const ReplyLength& length_of);
    /// Sends a line, and returns the next one that is not empty, without its end.
    std::string ask_line(std::string_view line);

    /// The next request waits at least this long.
    void pause(Duration time) { next_send_ = std::max(next_send_, context_.clock.now() + time); }
    [[noreturn]] void fail_link(std::string_view cause);

    /// Keeps other processes off a shared link. It must last from a request to its reply, and any pause().
    Turn<Exchange> take_turn() { return *begin_turn(false); }
    /// Empty if that would mean waiting for others.
    std::optional<Turn<Exchange>> take_turn_if_free() { return begin_turn(true); }
    /// Null unless the link can be shared.
    SharedLink* shared() const { return shared_; }

private:
    friend class Turn<Exchange>;
    std::optional<Turn<Exchange>> begin_turn(bool only_if_free);
    void end_turn() noexcept;
    bool read_some(Duration wait);
    void trace(char direction, std::string_view bytes) const;

    std::unique_ptr<Transport> transport_;
    SharedLink* shared_ = dynamic_cast<SharedLink*>(transport_.get());
    int turn_depth_ = 0;
    bool awaits_reply_ = false;
    Duration timeout_;
    DriverContext context_;
    bool is_open_ = false;
    Duration next_send_{};
    Duration sent_at_{};
    std::string incoming_;
};

}  // namespace cellbench::instruments
