#include "instruments/scpi/session.hpp"

#include <utility>

#include <fmt/core.h>

#include "core/text/text.hpp"
#include "core/units.hpp"
#include "instruments/scpi/reply.hpp"

namespace cellbench::instruments {
namespace {

constexpr std::size_t max_reply_bytes = 8 << 20;

}  // namespace

ScpiSession::ScpiSession(std::unique_ptr<Transport> transport, ScpiLink link, DriverContext context)
    : transport_(std::move(transport)), link_(std::move(link)), context_(std::move(context)) {
    // The run before this one may have sent its last message a moment ago.
    if (link_.spacing > Duration{}) next_send_ = context_.clock.now() + link_.spacing;
}

void ScpiSession::close() {
    transport_->close();
    is_open_ = is_synchronised_ = false;
    incoming_.clear();
}

template <typename Action>
auto ScpiSession::with_link(const Action& action) {
    try {
        return action();
    } catch (const LinkError& error) {
        close();
        context_.fail_link(error.what());
    }
}

Turn<ScpiSession> ScpiSession::begin_turn() {
    if (turn_depth_ > 0 && shared_->holds_turn()) return Turn(this);
    context_.sleep_until(next_send_);
    Turn turn(this);
    const Handover handover = with_link([&] { return shared_->begin_turn(context_, false); });
    if (handover.was_used) {
        was_used_by_others_ = true;
        pending_idn_queries_ = 0;
        incoming_.clear();
        next_send_ = context_.clock.now() + handover.quiet;
    }
    if (handover.was_reopened) {
        is_open_ = false;
        may_get_late_reply_ = true;
    }
    return turn;
}

void ScpiSession::end_turn() noexcept {
    shared_->end_turn(is_synchronised_, next_send_ - context_.clock.now());
}

void ScpiSession::trace(std::string_view direction, std::string_view text) const {
    if (context_.logs_wire) context_.note("wire", fmt::format("{} {} {}", context_.label, direction, text));
}

void ScpiSession::send(std::string_view message) {
    const auto turn = take_turn();
    if (shared_ != nullptr && next_send_ > context_.clock.now())
        shared_->extend_turn(next_send_ - context_.clock.now());
    context_.sleep_until(next_send_);
    trace(">", message);
    chatter_.note_sent(message);
    with_link([&] {
        if (!is_open_) transport_->open(link_.timeout);
        if (!std::exchange(is_open_, true) || !transport_->can_wait_in_slices()) context_.while_waiting();
        transport_->write(outgoing_.assign(message).append(link_.terminator), link_.timeout);
    });
    if (message.find('?') == std::string_view::npos) commanded_at_ = context_.clock.now();
    if (link_.spacing > Duration{}) next_send_ = context_.clock.now() + link_.spacing;
}

/// Moves the first reply that has arrived whole to `line_`.
bool ScpiSession::take_line() {
    while (true) {
        incoming_.erase(0, incoming_.find_first_not_of(Chatter::padding));
        const std::size_t end = chatter_.line_end(incoming_);
        if (end == std::string::npos) return false;
        const std::string_view line = std::string_view(incoming_).substr(0, end);
        const std::string_view reply = chatter_.reply_in(line);
        const bool is_reply = !reply.empty();
        trace("<", is_reply ? reply : trim(line));
        if (is_reply) line_ = reply;
        incoming_.erase(0, incoming_.find_first_not_of(Chatter::padding, end));
        if (is_reply) return true;
    }
}

bool ScpiSession::read_line(Duration deadline) {
    for (bool has_polled = false;; has_polled = true) {
        if (take_line()) {
            if (link_.spacing > Duration{}) next_send_ = context_.clock.now() + link_.spacing;
            return true;
        }
        if (has_polled) context_.while_waiting();
        if ((has_polled && context_.clock.now() >= deadline) || incoming_.size() > max_reply_bytes)
            return false;
        const Duration wait = transport_->can_wait_in_slices()
                                  ? context_.slice_until(deadline)
                                  : std::max(deadline - context_.clock.now(), Duration{});
        with_link([&] { return transport_->read_some(incoming_, wait); });
    }
}

bool ScpiSession::has_unsolicited_bytes() {
    if (transport_->can_wait_in_slices()) with_link([&] { return transport_->read_some(incoming_, {}); });
    return !incoming_.empty() && !chatter_.explains(incoming_);
}

std::string ScpiSession::identify(const std::vector<std::string>& patterns) {
    const auto turn = take_turn();
    is_synchronised_ = may_get_late_reply_ = false;
    incoming_.clear();
    send("*IDN?");
    ++pending_idn_queries_;

    // Replies to earlier *IDN? queries may still arrive, followed by other late replies. So read until every
    // *IDN? has been answered, or until the timeout.
    std::string identity;
    const Duration deadline = context_.clock.now() + link_.timeout;
    line_.clear();
    while (pending_idn_queries_ > 0 && read_line(deadline)) {
        const bool is_identity = looks_like_identity(line_) ||
                                 (identity_.empty() ? is_bare_identity(line_, patterns) : line_ == identity_);
        identity = is_identity ? line_ : "";
        if (!identity.empty()) --pending_idn_queries_;
        if (context_.clock.now() > deadline) break;
    }
    if (identity.empty()) {
        const std::string unfinished = incoming_.substr(0, 100);
        close();
        if (!line_.empty()) context_.fail_link(fmt::format("answered *IDN? with {}", quote(line_)));
        if (!chatter_.explains(unfinished))
            context_.fail_link(fmt::format("answered *IDN? with {} and no line end", quote(unfinished)));
        context_.fail_link(fmt::format("no answer to *IDN?; is another program connected to it?{}{}",
                                       link_.if_silent.empty() ? "" : " ", link_.if_silent));
    }
    if (identity_.empty() && printable(identity) == identity) identity_ = identity;
    chatter_.note_reply();
    pending_idn_queries_ = 0;
    is_synchronised_ = true;
    return identity;
}

std::string_view ScpiSession::query(std::string_view message, Duration extra_time) {
    const auto turn = take_turn();
    if (may_get_late_reply_ && is_synchronised_ && identify() != identity_) reject("*IDN?", quote(identity_));
    if (!is_synchronised_ || has_unsolicited_bytes()) {
        is_synchronised_ = false;
        context_.fail_link("sent something that was not asked for");
    }
    context_.while_waiting();
    is_synchronised_ = false;
    send(message);
    if (!read_line(context_.clock.now() + link_.timeout + extra_time)) {
        context_.fail_link(
            fmt::format("no answer to {} within {}", quote(message),
                        format_quantity(to_seconds(link_.timeout + extra_time), Dimension::time)));
    }
    chatter_.note_reply();
    if (!incoming_.empty() && !chatter_.explains(incoming_)) reject(message, "one line");
    if (looks_like_identity(line_) || line_ == identity_) reject(message, "anything but its identity");
    is_synchronised_ = true;
    return line_;
}

void ScpiSession::reject(std::string_view message, std::string_view expected) {
    is_synchronised_ = false;
    context_.fail_link(
        fmt::format("answered {} with {}, expected {}", quote(message), quote(line_), expected));
}

}  // namespace cellbench::instruments
