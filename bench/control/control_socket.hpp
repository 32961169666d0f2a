#pragma once

#include <optional>
#include <string>
#include <string_view>

#include <sys/socket.h>

#include "core/posix/descriptor.hpp"

// A live run listens at a socket that is named after its UUID and has no file. A client sends one word, and
// gets one message back. So this works while the database is locked, and leaves nothing behind.

namespace cellbench::bench {

// Each is empty if it failed.
Descriptor listen_as_run(std::string_view uuid);
Descriptor connect_to_run(std::string_view uuid);

/// It never blocks.
bool send_message(const Descriptor& line, std::string_view message);
/// Nothing if the time ran out, and an empty message if the other side has closed the line.
std::optional<std::string> receive_message(const Descriptor& line, int timeout_ms);

/// The process and the user at the other end.
ucred peer_of(const Descriptor& line);

}  // namespace cellbench::bench
