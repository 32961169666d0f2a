#pragma once

// What a broker and its clients say to each other. Both are the same program, on the same computer.

#include <cstdint>
#include <string>
#include <string_view>

#include "core/clock.hpp"
#include "core/posix/descriptor.hpp"

namespace cellbench::instruments {

/// It is part of the broker's name, so that programs which would misread each other never meet.
constexpr int packet_version = 1;

enum class PacketKind : std::uint8_t {
    // From a client. All from `end` on are ignored unless it has the turn.
    hello,    // time: what it had reserved with an earlier broker
    take,     // answered by `granted`, or by `busy`
    end,      // time: the quiet that the instrument needs
    open,     // time: the timeout. Answered by `done`, or by `failed`
    close,    //
    write,    // time: the timeout
    read,     // for links that send only when asked. Answered by any `data`, and `done`
    hold,     // time: how long it will say nothing
    reserve,  // answered by `done`, or by `busy` with the time that the others have
    // From the broker
    granted,  // time: the quiet that is left. Bytes: why the link failed since the last turn, if it did
    busy,
    done,
    data,
    failed,  // bytes: the cause. The link is now closed
    wanted,  // another client waits for the turn
    lost,    // the turn has been taken away
    alive,
};

struct PacketHeader {
    PacketKind kind = PacketKind::alive;
    bool is_urgent = false;     // take
    bool only_if_free = false;  // take
    bool is_clean = false;      // end
    bool was_used = false;      // granted
    bool was_reopened = false;  // granted
    bool has_company = false;   // granted
    bool unused = false;        // so that no byte is left unset
    Duration time{};
};

struct Packet : PacketHeader {
    std::string bytes;
};

/// Never waits. False if the other side has gone, or has long stopped reading.
bool send_packet(const Descriptor& socket, const PacketHeader& header, std::string_view bytes = {});

enum class Arrival { nothing, packet, hang_up };

/// Never waits.
Arrival receive_packet(const Descriptor& socket, Packet& packet);

/// Real time, which goes on while a bench's `clock` skips.
inline Duration monotonic_now() {
    return std::chrono::steady_clock::now().time_since_epoch();
}

}  // namespace cellbench::instruments
