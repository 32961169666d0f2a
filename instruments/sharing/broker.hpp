#pragma once

#include "core/posix/descriptor.hpp"
#include "instruments/transport/transport.hpp"

namespace cellbench::instruments {

/// Owns the link to one instrument, and lends it to the clients of `listener` in turns, first come first
/// served. It knows nothing of what the bytes mean. Returns, with the link closed, once the last client has
/// gone.
void serve_turns(const Descriptor& listener, Transport& link);

}  // namespace cellbench::instruments
