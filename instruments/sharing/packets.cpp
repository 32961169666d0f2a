#include "instruments/sharing/packets.hpp"

#include <array>

#include <sys/socket.h>

namespace cellbench::instruments {
namespace {

constexpr std::size_t most_packet_bytes = 16'384;

}  // namespace

bool send_packet(const Descriptor& socket, const PacketHeader& header, std::string_view bytes) {
    do {
        const std::string_view part = bytes.substr(0, most_packet_bytes);
        std::array<iovec, 2> parts{{{const_cast<PacketHeader*>(&header), sizeof header},
                                    {const_cast<char*>(part.data()), part.size()}}};
        const msghdr message{.msg_iov = parts.data(), .msg_iovlen = parts.size()};
        if (sendmsg(socket.get(), &message, MSG_NOSIGNAL | MSG_DONTWAIT) < 0) return false;
        bytes.remove_prefix(part.size());
    } while (!bytes.empty());
    return true;
}

Arrival receive_packet(const Descriptor& socket, Packet& packet) {
    std::array<char, most_packet_bytes> buffer;  // not cleared, which would take longer than the call
    std::array<iovec, 2> parts{
        {{static_cast<PacketHeader*>(&packet), sizeof(PacketHeader)}, {buffer.data(), buffer.size()}}};
    msghdr message{.msg_iov = parts.data(), .msg_iovlen = parts.size()};
    ssize_t count = recvmsg(socket.get(), &message, MSG_DONTWAIT);
    // A peer that left something unread is reported before its last packets, which may switch an output off.
    if (count < 0 && errno == ECONNRESET) count = recvmsg(socket.get(), &message, MSG_DONTWAIT);
    if (count < 0 && (errno == EAGAIN || errno == EINTR)) return Arrival::nothing;
    if (count < static_cast<ssize_t>(sizeof(PacketHeader))) return Arrival::hang_up;
    packet.bytes.assign(buffer.data(), static_cast<std::size_t>(count) - sizeof(PacketHeader));
    return Arrival::packet;
}

}  // namespace cellbench::instruments
