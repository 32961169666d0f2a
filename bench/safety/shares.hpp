#pragma once

// A process's share of an instrument that several may use. It takes one of the instrument's seats, and
// raises a flag for each thing that it needs. Others compare those flags with their own needs.

#include <optional>
#include <string>
#include <vector>

#include "core/posix/descriptor.hpp"
#include "instruments/bench_file.hpp"

namespace cellbench::bench {

/// The seat of a process that is in the way.
struct ShareConflict {
    std::string seat;     // the socket name at which to ask who it is
    std::string channel;  // empty if it is not about one channel
    std::string reason;   // empty if the channel, or the instrument being in use, says it all
};

/// Adds the sockets of a share to `taken`, and only then looks for a conflict, so that of two who come at
/// once at least one sees the other. With `minds_only_channels`, nothing but a channel is a conflict.
std::optional<ShareConflict> take_share(const instruments::InstrumentSpec& spec,
                                        const instruments::ChamberNeed& need, bool minds_only_channels,
                                        std::vector<Descriptor>& taken);

/// For a process that needs the whole instrument.
std::optional<ShareConflict> find_any_share(const instruments::InstrumentSpec& spec);

/// The channels of a sharable instrument that nobody else may have: all but its thermocouples.
std::vector<int> exclusive_channels(const instruments::InstrumentSpec& spec);

}  // namespace cellbench::bench
