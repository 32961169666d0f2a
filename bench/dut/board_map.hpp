#pragma once

// Which signals of a DBC file carry the sensors to a board, and its estimates back; see docs/devices.md.

#include "bench/dut/repeating_bus.hpp"
#include "estimators/hosts/answer_map.hpp"
#include "estimators/hosts/sent_value.hpp"
#include "instruments/drivers/signal_map.hpp"

namespace cellbench::bench {

struct BoardMap : instruments::SignalMap {
    struct Sent {
        instruments::MappedSignal target;
        estimators::SentValue value;
        Unit unit;
        bool wraps = false;  // as counters and clocks do
    };

    struct Received {
        estimators::AnswerSlot slot;
        bool is_inverted = false;  // a switch that the board reports as 1 when it is open
        bool is_a_limit = false;   // a switch that is closed while a current limit is above zero

        void store(double value, std::span<CellEstimate> estimates, DeviceOutputs& outputs) const {
            if (is_a_limit) value = value > 0 ? 1 : 0;
            slot.store(is_inverted ? 1 - value : value, estimates, outputs);
        }
    };

    std::vector<Sent> sent;
    std::vector<std::pair<const instruments::DbcMessage*, Duration>> periods;
    std::vector<Received> received;  // one for each of `read`, but for the echo, which is last
    std::size_t entries = 0;
    bool has_extremes = false;
    std::optional<instruments::MappedSignal> counter;  // if the board echoes it

    bool sends(std::string_view variable) const;

    /// The frames, in the order in which their signals are written.
    std::vector<BoardFrame> frames_for(const estimators::DeviceInput& input) const;
};

void read_board_map(const Node& device, const Fields& fields, const estimators::EstimatorSetup& setup,
                    BoardMap& map);

}  // namespace cellbench::bench
