#pragma once

#include <memory>

#include "instruments/sharing/shared_link.hpp"
#include "instruments/transport/links.hpp"

namespace cellbench::instruments {

/// A link through the address's broker, which it starts if there is none, and replaces if it dies or
/// freezes. `timeout` is the instrument's.
std::unique_ptr<SharedLink> make_brokered_link(const Address& address, const SerialSettings& serial,
                                               Duration timeout);

/// From now on this process goes to the front of each queue. It is for one whose only job is to switch off.
void take_turns_first();

}  // namespace cellbench::instruments
