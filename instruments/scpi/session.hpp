#pragma once

#include <memory>
#include <vector>

#include "instruments/driver_context.hpp"
#include "instruments/scpi/chatter.hpp"
#include "instruments/sharing/shared_link.hpp"

namespace cellbench::instruments {

struct ScpiLink {
    std::string terminator = "\n";
    Duration spacing{};  // from the end of one exchange to the next message
    Duration timeout = std::chrono::seconds(1);
    ReplyHabits habits;
    std::string if_silent;  // advice for when *IDN? gets no answer
};

/// Exchanges SCPI messages over a transport. A reply does not say which query it answers, so after a timeout
/// or an unexpected reply the session refuses queries until identify() has resynchronised it.
class ScpiSession {
public:
    ScpiSession(std::unique_ptr<Transport> transport, ScpiLink link, DriverContext context);

    const DriverContext& context() const { return context_; }
    bool is_open() const { return is_open_; }
    bool is_synchronised() const { return is_synchronised_; }
    /// When the newest message that is no query went out.
    Duration commanded_at() const { return commanded_at_; }
    void close();

    /// Asks *IDN?, and discards whatever comes before the answer. An identity that lacks the usual commas is
    /// recognised by `patterns`.
    std::string identify(const std::vector<std::string>& patterns = {});

    /// Opens the link if necessary. Unlike query(), it also works while the session is not synchronised.
    void send(std::string_view message);

    /// Returns the reply, which is valid until the next call. `extra_time` extends the timeout for slow
    /// commands.
    std::string_view query(std::string_view message, Duration extra_time = {});

    /// Reports the last reply as invalid, and marks the session as not synchronised.
    [[noreturn]] void reject(std::string_view message, std::string_view expected);

    /// Keeps other processes off a shared link, for messages that belong together. Each call above takes a
    /// turn by itself.
    Turn<ScpiSession> take_turn() { return shared_ != nullptr ? begin_turn() : Turn<ScpiSession>(); }
    /// Null unless the link can be shared.
    SharedLink* shared() const { return shared_; }
    /// Whether another process has talked to the instrument since this was last asked.
    bool take_use_by_others() { return std::exchange(was_used_by_others_, false); }

private:
    friend class Turn<ScpiSession>;
    Turn<ScpiSession> begin_turn();
    void end_turn() noexcept;
    template <typename Action>
    auto with_link(const Action& action);
    bool take_line();
    bool read_line(Duration deadline);
    bool has_unsolicited_bytes();
    void trace(std::string_view direction, std::string_view text) const;

    std::unique_ptr<Transport> transport_;
    SharedLink* shared_ = dynamic_cast<SharedLink*>(transport_.get());
    int turn_depth_ = 0;
    bool was_used_by_others_ = false;
    bool may_get_late_reply_ = false;  // to another process
    ScpiLink link_;
    DriverContext context_;
    Chatter chatter_{link_.habits};
    std::string identity_;
    bool is_open_ = false;
    bool is_synchronised_ = false;
    int pending_idn_queries_ = 0;
    Duration next_send_{};
    Duration commanded_at_{};
    std::string outgoing_;
    std::string incoming_;
    std::string line_;
};

}  // namespace cellbench::instruments
