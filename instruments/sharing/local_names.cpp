#include "instruments/sharing/local_names.hpp"

#include <array>
#include <fstream>
#include <map>
#include <mutex>

#include <boost/crc.hpp>
#include <fmt/core.h>
#include <netdb.h>
#include <sys/socket.h>
#include <sys/un.h>

namespace cellbench::instruments {
namespace {

/// A name that cannot be looked up stays as it is.
std::string numeric_host(const std::string& host) {
    const addrinfo wanted{.ai_family = AF_INET, .ai_socktype = SOCK_STREAM};
    addrinfo* found = nullptr;
    if (getaddrinfo(host.c_str(), nullptr, &wanted, &found) != 0) return host;
    std::array<char, NI_MAXHOST> text{};
    const int error =
        getnameinfo(found->ai_addr, found->ai_addrlen, text.data(), text.size(), nullptr, 0, NI_NUMERICHOST);
    freeaddrinfo(found);
    return error == 0 ? text.data() : host;
}

std::string name_prefix(std::string_view instrument) {
    boost::crc_32_type hash;
    hash.process_bytes(instrument.data(), instrument.size());
    return fmt::format("cellbench {:08x} ", hash.checksum());
}

sockaddr_un abstract_address(const std::string& name) {
    sockaddr_un address{.sun_family = AF_UNIX};
    name.copy(address.sun_path + 1, sizeof address.sun_path - 1);
    return address;
}

Descriptor local_socket(NameKind kind) {
    const int type = kind == NameKind::flag    ? SOCK_DGRAM
                     : kind == NameKind::owned ? SOCK_STREAM
                                               : SOCK_SEQPACKET;
    Descriptor made(socket(AF_UNIX, type | SOCK_CLOEXEC | SOCK_NONBLOCK, 0));
    if (!made) throw BenchError("cannot make a local socket: " + system_message(errno));
    return made;
}

}  // namespace

std::string resolved_name(const Address& address) {
    static std::mutex mutex;
    static std::map<std::string, std::string> known;
    Address peer = peer_of(address);
    if (!peer.host.empty()) {
        const std::lock_guard lock(mutex);
        const auto [entry, is_new] = known.try_emplace(peer.host);
        if (is_new) entry->second = numeric_host(peer.host);
        peer.host = entry->second;
    }
    return canonical_name(peer);
}

std::string local_name(std::string_view instrument, std::string_view aspect) {
    return fmt::format("{}{} {}", name_prefix(instrument), aspect, instrument);
}

Descriptor take_name(const std::string& name, NameKind kind) {
    const sockaddr_un address = abstract_address(name);
    Descriptor taken = local_socket(kind);
    if (bind(taken.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0 &&
        (kind == NameKind::flag || listen(taken.get(), SOMAXCONN) == 0))
        return taken;
    if (errno != EADDRINUSE) throw BenchError("cannot lock the bench: " + system_message(errno));
    return Descriptor();
}

Descriptor connect_to_name(const std::string& name, NameKind kind) {
    const sockaddr_un address = abstract_address(name);
    Descriptor asker = local_socket(kind);
    if (connect(asker.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0) return asker;
    const int cause = errno;
    asker = Descriptor();
    errno = cause;
    return asker;
}

bool is_flag_raised(const std::string& name) {
    return static_cast<bool>(connect_to_name(name, NameKind::flag));
}

std::optional<std::string> find_aspect(std::string_view instrument, std::string_view start) {
    const std::string wanted = fmt::format("@{}{}", name_prefix(instrument), start);
    const std::string end = fmt::format(" {}", instrument.substr(0, 8));
    std::ifstream sockets("/proc/net/unix");
    for (std::string line; std::getline(sockets, line);) {
        const std::size_t at = line.find(wanted);
        if (at == std::string::npos) continue;
        line.erase(0, at + wanted.size());
        return line.substr(0, line.find(end));
    }
    return std::nullopt;
}

Peer peer_on(const Descriptor& connection) {
    ucred peer{.uid = static_cast<uid_t>(-1)};
    socklen_t size = sizeof peer;
    getsockopt(connection.get(), SOL_SOCKET, SO_PEERCRED, &peer, &size);
    return {peer.pid, peer.uid};
}

std::string command_of(int process) {
    std::ifstream file(fmt::format("/proc/{}/cmdline", process));
    std::string command;
    for (std::string word; std::getline(file, word, '\0');) command += (command.empty() ? "" : " ") + word;
    return command;
}

}  // namespace cellbench::instruments
