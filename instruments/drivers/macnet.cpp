#include "instruments/drivers/macnet.hpp"

#include <utility>

namespace cellbench::instruments {
namespace {

constexpr std::size_t macnet_header_bytes = 8;
// The help text gives no reply for some commands, and two messages should not reach the tester as one.
constexpr Duration optional_reply_time = std::chrono::milliseconds(100);

bool answers(const MacNetData& message, const MacNet::Function& function) {
    return message.at<std::uint16_t>(0) == function.group && message.at<std::uint16_t>(2) == function.number;
}

/// A reply's length field counts its bytes, or for the specification perhaps its channels.
std::size_t macnet_length(std::string_view bytes) {
    if (bytes.size() < macnet_header_bytes) return 0;
    const MacNetData header{std::string(bytes.substr(0, macnet_header_bytes))};
    std::size_t length = header.at<std::uint16_t>(6);
    if (length == 1 && answers(header, MacNet::channel_specification))
        length = MacNet::channel_specification.reply_bytes;
    return bytes.size() < macnet_header_bytes + length ? 0 : macnet_header_bytes + length;
}

}  // namespace

void MacNet::send(const Function& function, const MacNetData& data) {
    const bool asks_for_one_channel = function.group == channel_specification.group;
    MacNetData message;
    message.put(function.group)
        .put(function.number)
        .put(channel_)
        .put(static_cast<std::uint16_t>(asks_for_one_channel ? 1 : data.bytes.size()));
    exchange_.send(message.bytes + data.bytes);
}

MacNetData MacNet::reply_to(const Function& function) {
    while (true) {
        const auto bytes = function.may_go_unanswered
                               ? exchange_.receive_within(optional_reply_time, macnet_length)
                               : exchange_.receive(macnet_length);
        if (!bytes) return {};
        const MacNetData message{*bytes};
        const bool is_of_the_channel =
            function.group == system_information.group || message.at<std::uint16_t>(4) == channel_;
        if (answers(message, function) && is_of_the_channel) return {bytes->substr(macnet_header_bytes)};
    }
}

MacNetData MacNet::call(const Function& function, const MacNetData& data) {
    const auto turn = exchange_.take_turn();
    if (!std::exchange(is_synchronised_, false) || !exchange_.is_open()) {
        // A late reading would pass for a new one, so all that comes before the answer to this is dropped.
        send(system_information);
        reply_to(system_information);
    }
    send(function, data);
    MacNetData reply = reply_to(function);
    const bool must_be_whole = function.group >= readings.group && !function.may_go_unanswered;
    if (must_be_whole && reply.bytes.size() < function.reply_bytes)
        exchange_.fail_link("its reply is too short");
    is_synchronised_ = true;
    return reply;
}

}  // namespace cellbench::instruments
