#pragma once

// Which signals of a DBC file carry the sensors to a board, and its estimates back; see docs/devices.md.

#include "estimators/estimator.hpp"
#include "instruments/drivers/signal_map.hpp"

namespace cellbench::bench {

/// What a board can be told with each sample.
struct BoardInput {
    const Sample& sample;
    std::span<const double> first_soc;  // for each series position
    double counter;
    bool is_first;
    bool follows_power_cycle;
    bool follows_brown_out;
};

struct BoardMap : instruments::SignalMap {
    struct Sent {
        instruments::MappedSignal target;
        std::function<double(const BoardInput&)> value;
        bool wraps = false;  // as counters and clocks do
    };
    struct Received {
        double CellEstimate::* field;
        std::size_t entry;
    };

    std::vector<Sent> sent;
    std::vector<Received> received;  // one for each of `read`, but for the echo, which is last
    std::size_t entries = 0;
    std::optional<instruments::MappedSignal> counter;  // if the board echoes it
    bool can_power_cycle = false;
    bool can_brown_out = false;

    /// The frames, in the order in which their signals are written.
    std::vector<instruments::CanFrame> frames_for(const BoardInput& input) const;
};

void read_board_map(const Fields& fields, PackShape shape, BoardMap& map);

}  // namespace cellbench::bench
