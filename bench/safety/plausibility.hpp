#pragma once

#include <optional>
#include <span>

#include "battery/pack_spec.hpp"
#include "bench/safety/debounce.hpp"
#include "instruments/rig.hpp"

namespace cellbench {

/// Finds readings that lie inside the limits and yet cannot be true, or show a source that does not obey.
class Plausibility {
public:
    /// The rig must be connected.
    Plausibility(const PackSpec& pack, const Rig& rig);

    /// Why the run must end at this sample, in which nothing is missing.
    std::optional<std::string> find_fault(const Sample& sample, std::span<const CellTruth> truth);

    /// Says so if the cell voltages do not add up to the pack's, however briefly.
    std::optional<std::string> find_wrong_sum(const Sample& sample) const;

private:
    /// How things stood when a cell's reading last changed.
    struct LastChange {
        double voltage_v = missing;
        double current_a = 0;
        double soc = 0;
        double surplus_v = 0;  // of the pack over the sum of its cells,
        double surplus_a = 0;  // at this current
    };

    bool adds_up(const Sample& sample) const;
    bool is_at_voltage_bound(const Sample& sample) const;
    bool follows_setpoint(const Sample& sample) const;
    std::optional<std::size_t> find_stuck_cell(const Sample& sample, std::span<const CellTruth> truth);
    bool should_have_moved(const LastChange& then, const Sample& sample, double soc) const;

    const PackSpec& pack_;
    const Rig& rig_;
    Accuracies accuracies_;
    double source_drop_v_;  // from the source's terminals to where the pack's voltage is read
    double patience_s_ = 0;
    std::vector<LastChange> changes_;
    Debounce wrong_sum_;
    Debounce disobeyed_;
    Debounce stuck_;
};

}  // namespace cellbench
