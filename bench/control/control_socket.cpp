#include "bench/control/control_socket.hpp"

#include <algorithm>

#include <poll.h>
#include <sys/un.h>

namespace cellbench::bench {
namespace {

Descriptor open_control_socket(std::string_view uuid, bool listens) {
    sockaddr_un name{.sun_family = AF_UNIX};
    ("cellbench run " + std::string(uuid)).copy(name.sun_path + 1, sizeof name.sun_path - 1);
    const auto* address = reinterpret_cast<const sockaddr*>(&name);
    Descriptor made(socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC | SOCK_NONBLOCK, 0));
    const bool is_open =
        listens ? bind(made.get(), address, sizeof name) == 0 && listen(made.get(), SOMAXCONN) == 0
                : connect(made.get(), address, sizeof name) == 0;
    return is_open ? std::move(made) : Descriptor();
}

}  // namespace

Descriptor listen_as_run(std::string_view uuid) {
    return open_control_socket(uuid, true);
}

Descriptor connect_to_run(std::string_view uuid) {
    return open_control_socket(uuid, false);
}

bool send_message(const Descriptor& line, std::string_view message) {
    return send(line.get(), message.data(), message.size(), MSG_NOSIGNAL | MSG_DONTWAIT) ==
           std::ssize(message);
}

std::optional<std::string> receive_message(const Descriptor& line, int timeout_ms) {
    pollfd wanted{.fd = line.get(), .events = POLLIN};
    if (poll(&wanted, 1, timeout_ms) <= 0) return std::nullopt;
    std::string message(16384, '\0');
    message.resize(static_cast<std::size_t>(
        std::max<ssize_t>(recv(line.get(), message.data(), message.size(), MSG_DONTWAIT), 0)));
    return message;
}

ucred peer_of(const Descriptor& line) {
    ucred peer{.uid = static_cast<uid_t>(-1)};
    socklen_t size = sizeof peer;
    getsockopt(line.get(), SOL_SOCKET, SO_PEERCRED, &peer, &size);
    return peer;
}

}  // namespace cellbench::bench
