#pragma once

#include <string>

#include "core/clock.hpp"

namespace cellbench {

/// Something that a simulation makes go wrong.
struct Fault {
    enum class Kind {
        late_reply,
        lost_reply,
        garbled_reply,
        split_reply,
        ignored_command,
        disconnect,
        bus_off,
        reset,
        open_sense_lead,
        stuck_reading,
        internal_short,
        overheating,
    };

    Kind kind = Kind::lost_reply;
    std::string instrument;  // empty for the source
    std::size_t cell = 0;    // from 0
    Duration lasts{};        // 0 for a fault of one message
    Duration delay = std::chrono::seconds(2);
    double short_ohm = 1;
    double warming_k_per_s = 0.5;

    bool is_in_a_cell() const { return kind >= Kind::open_sense_lead; }
};

}  // namespace cellbench
