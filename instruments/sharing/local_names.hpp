#pragma once

// Sockets with a name and no file. A name is gone the moment that its last holder is, however that ends.

#include <optional>
#include <string>
#include <string_view>

#include "core/posix/descriptor.hpp"
#include "instruments/transport/address.hpp"

namespace cellbench::instruments {

/// The canonical name of what is connected to, with its host as a number. The look-up is remembered, so a
/// guardian neither waits for a name server nor gets another answer than its run did.
std::string resolved_name(const Address& address);

/// The socket name for one `aspect` of an instrument. It stays unique although a long name is cut off.
std::string local_name(std::string_view instrument, std::string_view aspect);

enum class NameKind {
    flag,     // it can be tested any number of times
    owned,    // its holder can be asked for, a few thousand times
    packets,  // it accepts clients
};

/// Empty if someone else has it. Like the rest, it throws BenchError if there is no socket to be had.
Descriptor take_name(const std::string& name, NameKind kind);
/// A connection that never blocks. Empty, with the cause in errno, if nobody has the name.
Descriptor connect_to_name(const std::string& name, NameKind kind);
bool is_flag_raised(const std::string& name);
/// The end of an aspect of `instrument` that begins with `start`. It may miss one, so it is for messages.
std::optional<std::string> find_aspect(std::string_view instrument, std::string_view start);

struct Peer {
    int process = 0;  // 0 if it is in another container
    unsigned user = 0;
};

Peer peer_on(const Descriptor& connection);
/// Empty if the process has ended, or is ending.
std::string command_of(int process);

}  // namespace cellbench::instruments
