#pragma once

// Stops a run whose voltage cannot belong to the stated cell, or to the stated number of cells.
//
// For each series position it keeps the interval of SOCs that no reading has ruled out. Charge moves that
// interval, by as little or as much as any plausible capacity allows. Each voltage cuts it down to the SOCs
// at which some plausible resistance, offset and hysteresis would give that voltage. A worn cell always stays
// inside; when nothing is left, the cell is not the stated one.
//
// That test is too slow for a cell that is already nearly full, so a second one looks for the sharp rise at
// the end of an LFP charge where the stated curve has none.

#include <optional>

#include "battery/overpotential.hpp"
#include "battery/pack_spec.hpp"
#include "bench/run/snapshot.hpp"
#include "bench/safety/debounce.hpp"
#include "bench/safety/last_voltage.hpp"
#include "bench/truth/smoothed_voltage.hpp"

namespace cellbench::bench {

class ModelGuard {
public:
    /// `lead_drop_v` is what leads may add to the pack's voltage, if no meter is on the cells.
    ModelGuard(const battery::PackSpec& pack, const Accuracies& accuracies, double lead_drop_v);

    /// Why the run must end at this snapshot, in which nothing is missing.
    std::optional<std::string> find_mismatch(const Snapshot& snapshot);

    /// One for each series position that has a meter, or one for the mean cell.
    const std::vector<LastVoltage>& last_voltages() const { return last_voltages_; }
    void archive(StateArchive& fields);

private:
    /// The OCV at even steps of SOC, made to rise, and continued past both ends.
    class OcvTable {
    public:
        void build(const battery::Ocv& ocv, double degc);
        double degc() const { return degc_; }
        double volts_at(double soc) const;
        double soc_at(double volts) const;
        double steepest_in(Range soc) const;

    private:
        std::vector<double> volts_;
        double degc_ = missing;
    };

    struct Position {
        battery::OverpotentialTracker model;
        Range soc;
        double rested_v = missing;
        double voltage_v = missing;
        double unexplained_rise_v = 0;
        double settled_rise_v = 0;  // the part of that since the current has long been steady
        SmoothedVoltage smoothed;
        Debounce mismatch;
    };

    /// What happened since the last check.
    struct Interval {
        double time_s;
        double duration_s;
        double moved_ah;   // through each cell
        double doubt_ah;   // how far that may be off
        double current_a;  // of each cell, now
        bool is_steady;
        bool has_voltage;
    };

    void add_position(std::size_t count, double voltage_v);
    void note_voltage(std::size_t index, const Interval& interval, double voltage_v);
    std::optional<std::string> check(Position& position, const Interval& interval, double voltage_v,
                                     double degc) const;
    Range possible_overpotential_v(const Position& position, const Interval& interval) const;
    void follow_rise(Position& position, const Interval& interval, double voltage_v,
                     double polarization_change_v) const;

    const battery::PackSpec& pack_;
    Accuracies accuracies_;
    double lead_drop_v_;  // for each position
    bool is_string_unwatched_ = false;
    OcvTable ocv_;
    std::vector<Position> positions_;
    std::vector<LastVoltage> last_voltages_;
    double checked_at_s_ = missing;
    double charge_ah_ = 0;
    double current_a_ = 0;
    double changed_at_s_ = 0;  // when the current last did
    double unmeasured_ah_ = 0;
};

}  // namespace cellbench::bench
