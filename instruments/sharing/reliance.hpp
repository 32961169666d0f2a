#pragma once

// Which processes rely on a chamber's setpoint. This does not go through the broker, which may die with them.

#include <optional>
#include <string>

#include "core/posix/descriptor.hpp"
#include "instruments/sharing/shared_link.hpp"

namespace cellbench::instruments {

/// The most processes that can share one instrument.
constexpr int most_sharers = 128;

/// This process relies on the instrument of this resolved name for as long as it keeps the descriptor.
Descriptor declare_reliance(const std::string& instrument);

/// One that is ending does not count. So of several that are killed together, or that each withdraw before
/// they ask, the last finds nobody.
std::optional<int> find_reliant_process(const std::string& instrument);

/// Withdraws from a chamber, and notes it if another run still needs its setpoint. `link` may be null.
bool is_left_to_others(SharedLink* link, const DriverContext& context);

}  // namespace cellbench::instruments
