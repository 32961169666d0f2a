#pragma once

#include <optional>
#include <span>

#include "battery/pack_spec.hpp"
#include "bench/safety/cross_checks.hpp"
#include "instruments/rig.hpp"

namespace cellbench::bench {

/// Finds a voltage reading that has stuck, and a source that does not follow its setpoint.
class Plausibility {
public:
    /// The rig must be connected.
    Plausibility(const battery::PackSpec& pack, const instruments::Rig& rig);

    /// Why the run must end at this sample, in which nothing is missing.
    std::optional<std::string> find_fault(const Sample& sample, std::span<const CellTruth> truth);

private:
    /// How things stood when a voltage reading last changed.
    struct LastChange {
        double voltage_v = missing;
        double current_a = 0;
        double soc = 0;
        double surplus_v = 0;    // of the next instrument toward the source,
        double surplus_a = 0;    // at this current
        double counted_soc = 0;  // since the start, from the current alone
        double time_s = 0;
    };

    bool is_flowing(const Sample& sample) const;
    double voltage_at_source_v(const Sample& sample) const;
    bool is_at_voltage_bound(const Sample& sample) const;
    Range allowed_current_a(const Sample& sample, double read_a) const;
    bool has_left_setpoint(const Sample& sample, double read_a);

    bool stands_still(LastChange& then, const LastChange& now, const Accuracy& meter) const;
    double clear_gap_v(const Accuracy& meter, const Accuracy& other) const;
    bool should_have_moved(const LastChange& then, const LastChange& now, const Sample& sample) const;
    std::optional<std::size_t> find_stuck_cell(const Sample& sample, std::span<const CellTruth> truth);
    bool is_pack_meter_stuck(const Sample& sample);

    const battery::PackSpec& pack_;
    const instruments::Rig& rig_;
    Accuracies accuracies_;
    bool has_pack_meter_;
    double oldest_broadcast_s_;  // a reading that is sent unasked can be this much older than a cell's
    double debounce_s_;
    double counted_soc_ = 0;
    double counted_at_s_ = 0;
    std::vector<LastChange> changes_;
    LastChange pack_change_;

    Debounce wrong_meter_;
    Discrepancy disobeyed_;
    Setpoint commanded_;
    Debounce stuck_;
};

}  // namespace cellbench::bench
