#pragma once

#include "instruments/cell_emulator.hpp"
#include "instruments/rig.hpp"

namespace cellbench::instruments {

/// A bench's cell emulators, driven as one string of cells. Whatever leaves in doubt what the board was given
/// throws BenchError. That includes a failed link, which is not ridden out, since the board would go on
/// seeing old voltages. The units are made safe when this is destroyed, if it was not shut down before.
class CellStack {
public:
    CellStack(const Bench& bench, const LinkFactory& link_factory, DriverContext context);

    /// Identifies every unit, switches it off and sets its limits.
    void connect(const std::function<void(const InstrumentIdentity&)>& note);

    /// Switches on at these voltages, one for each series position, and gives the board its time to boot.
    void switch_on(std::span<const double> voltages_v);

    /// Writes each position's voltage and fault, and checks the outputs. `faults` may be empty. Returns the
    /// current that the board draws from each position, or 0 behind a fault or within the unit's offset.
    std::span<const double> update(std::span<const double> voltages_v, std::span<const WireFault> faults);

    /// Lets the outputs settle, and checks them in full.
    void confirm();

    std::vector<SafeReport> shut_down() noexcept { return rig_.shut_down(Shutdown::emergency); }

private:
    struct Output {
        std::size_t position = 0;
        int channel = 0;
        WireFault fault = WireFault::none;
        // A reading may lag by the settling time, and so lies between the voltages written during it. These
        // two spans each cover at least that time, and take turns.
        Range older_v;
        Range newer_v;
    };
    struct Unit {
        const InstrumentSpec* spec = nullptr;
        CellEmulator* driver = nullptr;
        std::vector<Output> outputs;
        std::vector<double> written_v;
        std::vector<OutputReading> readings;
        Duration settled_at{};  // by when all that was written has reached the outputs
        Duration turn_at{};
        Duration health_due{};
    };

    void require_within_limits(std::span<const double> voltages_v, std::span<const WireFault> faults) const;
    void forget_settled(Unit& unit) const;
    void write(Unit& unit, std::span<const double> voltages_v);
    void set_faults(Unit& unit, std::span<const WireFault> faults);
    void read_back(Unit& unit);
    std::string find_deviation(const Unit& unit, std::size_t output) const;
    void check_current_sign();
    Duration longest_settle() const;

    const BoardSpec& board_;
    Rig rig_;
    std::vector<Unit> units_;
    std::vector<double> drawn_a_;
    Duration feeds_since_ = never;  // the board seems to give the cells more than it takes
};

}  // namespace cellbench::instruments
