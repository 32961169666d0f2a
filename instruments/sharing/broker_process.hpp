#pragma once

// A broker is this same program, started again with a hidden flag.

#include <span>
#include <string>

#include "instruments/transport/links.hpp"

namespace cellbench::instruments {

constexpr const char* broker_flag = "--broker";

/// A main() that hands `broker_flag` to run_broker() calls this. Without it, every link is direct.
void allow_brokers();
bool are_brokers_allowed();

/// Each user has a broker of their own.
std::string broker_name(const Address& address);

/// Starts one that outlives this process and holds none of its descriptors. It ends at once if there already
/// is one. Throws LinkError if it cannot be started.
void start_broker(const Address& address, const SerialSettings& serial);

/// Takes the words after the flag, and returns the exit code.
int run_broker(std::span<char* const> words);

/// Whether the process has been stopped, as by SIGSTOP or a debugger.
bool is_frozen(int process);

}  // namespace cellbench::instruments
