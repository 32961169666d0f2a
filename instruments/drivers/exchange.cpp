#include "instruments/drivers/exchange.hpp"

#include <fmt/format.h>

#include "core/text/text.hpp"
#include "core/units.hpp"

namespace cellbench::instruments {
namespace {

constexpr std::size_t most_unread_bytes = 1 << 16;

}  // namespace

void Exchange::fail_link(std::string_view cause) {
    transport_->close();
    is_open_ = false;
    context_.fail_link(cause);
}

std::optional<Turn<Exchange>> Exchange::begin_turn(bool only_if_free) {
    if (shared_ == nullptr) return Turn<Exchange>();
    if (turn_depth_ > 0 && shared_->holds_turn()) return Turn(this);
    context_.sleep_until(next_send_);
    Turn turn(this);
    try {
        const Handover handover = shared_->begin_turn(context_, only_if_free);
        if (!handover.is_granted) return std::nullopt;
        if (handover.was_used) pause(handover.quiet);
        if (handover.was_reopened) is_open_ = false;
    } catch (const LinkError& error) {
        fail_link(error.what());
    }
    return turn;
}

void Exchange::end_turn() noexcept {
    shared_->end_turn(!std::exchange(awaits_reply_, false), next_send_ - context_.clock.now());
}

void Exchange::trace(char direction, std::string_view bytes) const {
    if (!context_.logs_wire) return;
    const bool is_text =
        bytes.find('\0') == std::string_view::npos && (bytes.ends_with('\r') || bytes.ends_with('\n'));
    std::string text;
    for (const char c : is_text ? trim(bytes) : bytes) {
        const auto byte = static_cast<unsigned char>(c);
        text += !is_text                     ? fmt::format("{:02X} ", byte)
                : byte < 0x20 || byte > 0x7E ? fmt::format("<{:02X}>", byte)
                                             : std::string(1, c);
    }
    context_.note("wire", fmt::format("{} {} {}", context_.label, direction, trim(text)));
}

bool Exchange::read_some(Duration wait) {
    try {
        return transport_->read_some(incoming_, wait);
    } catch (const LinkError& error) {
        fail_link(error.what());
    }
}

void Exchange::send(std::string_view request) {
    if (shared_ != nullptr && next_send_ > context_.clock.now())
        shared_->extend_turn(next_send_ - context_.clock.now());
    context_.sleep_until(next_send_);
    while (is_open_ && incoming_.size() < most_unread_bytes && read_some({})) {
    }
    incoming_.clear();
    trace('>', request);
    try {
        if (!is_open_) transport_->open(timeout_);
        is_open_ = true;
        transport_->write(request, timeout_);
    } catch (const LinkError& error) {
        fail_link(error.what());
    }
    sent_at_ = context_.clock.now();
}

std::optional<std::string> Exchange::receive_within(Duration time, const ReplyLength& length_of) {
    awaits_reply_ = true;
    for (bool has_polled = false; incoming_.size() < most_unread_bytes; has_polled = true) {
        if (const std::size_t length = incoming_.empty() ? 0 : length_of(incoming_); length > 0) {
            std::string reply = incoming_.substr(0, length);
            incoming_.erase(0, length);
            trace('<', reply);
            awaits_reply_ = false;
            return reply;
        }
        if (has_polled) context_.while_waiting();
        if (has_polled && context_.clock.now() >= sent_at_ + time) break;
        read_some(context_.slice_until(sent_at_ + time));
    }
    awaits_reply_ = false;
    return std::nullopt;
}

std::string Exchange::receive(const ReplyLength& length_of) {
    if (auto reply = receive_within(timeout_, length_of)) return std::move(*reply);
    if (!incoming_.empty()) trace('<', incoming_);
    fail_link(fmt::format("no {}answer within {}", incoming_.empty() ? "" : "valid ",
                          format_quantity(to_seconds(timeout_), Dimension::time)));
}

std::string Exchange::ask_line(std::string_view line) {
    send(line);
    return std::string(trim(receive([](std::string_view bytes) {
        const std::size_t end = bytes.find_first_of("\r\n", bytes.find_first_not_of("\r\n"));
        return end == std::string_view::npos ? 0 : end + 1;
    })));
}

}  // namespace cellbench::instruments
