#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "core/clock.hpp"
#include "instruments/sim/miswiring.hpp"

namespace cellbench::instruments {

/// The simulated pack with emulated instruments wired to it. It catches up with the clock whenever
/// one of them looks or acts.
class Plant {
public:
    /// One source's connection to the pack.
    using Terminal = std::size_t;

    Plant(const battery::PackSpec& spec, const Clock& clock, std::uint64_t seed = 1)
        : pack_(spec),
          clock_(clock),
          miswiring_(spec, seed),
          cell_count_(spec.cells.size()),
          sensed_v_(spec.shape.series, missing) {}

    Terminal add_terminal();

    /// From now on the terminal drives the pack like this; if empty, it is an open circuit.
    void drive(Terminal terminal, const std::optional<Setpoint>& setpoint);
    bool is_driving(Terminal terminal) const { return drives_[terminal].has_value(); }

    /// The part of the pack's current that flows through this terminal.
    double current_a(Terminal terminal);

    /// `watcher` is called at least once in each simulated second, and may change its drive. This
    /// is how an instrument's own protection acts while nobody talks to it.
    void watch(std::function<void()> watcher) { watchers_.push_back(std::move(watcher)); }

    /// The time up to which the pack has been simulated: the clock's, except inside a watcher.
    Duration now();
    const battery::Pack& pack();

    /// What a meter's channel sees, in V, A or degC. One that is on a cell that is not there is open.
    double at(const Probe& probe);

    /// The same for several channels at one moment.
    void read_each(std::span<const Probe> probes, const auto& take) {
        pack();
        for (const Probe& probe : probes)
            take(probe, miswiring_.is_empty() ? true_value_at(probe) : at(probe));
    }

    /// What a source reports of a voltage or a current that it has measured, faults included.
    double reported_by_source(Probe::Kind kind, double value);

    /// From now on, faults of this reading are in a meter and not in the source.
    void add_meter_for(Probe::Kind kind) { metered_.push_back(kind); }
    void set_ambient(double degc);
    double ambient_degc() const { return miswiring_.air_degc; }
    /// For each series position from now on: the share of time that it is bled, or a current that it loses.
    void set_bleed(std::span<const double> duties);
    void set_drain(std::span<const double> amps);
    /// While a contactor is open, no source reaches the pack.
    void set_contactor(bool is_closed);
    bool is_contactor_closed() const { return is_contactor_closed_; }
    /// Does what an operator would: moves the sources' leads to one series position, or back to the whole
    /// pack. Returns false if there is no such position, or an output is on.
    bool connect(std::optional<std::size_t> position);

    // Faults. An infinite resistance, or a missing voltage, mends one.
    void miswire(const Fault& fault) { miswiring_.add(fault, now()); }
    void short_cell(std::size_t cell, double ohm);
    void warm_cell(std::size_t cell, double kelvin) { pack_.warm(cell, kelvin); }
    void fix_sensed_voltage(std::size_t position, double voltage_v) { sensed_v_.at(position) = voltage_v; }
    double sensed_voltage_v(std::size_t position) {
        return is_missing(sensed_v_.at(position)) ? pack().position_voltage_v(position) : sensed_v_[position];
    }

private:
    double true_value_at(const Probe& probe);
    void catch_up();
    void advance(double duration_s);

    battery::Pack pack_;
    const Clock& clock_;
    Miswiring miswiring_;
    std::vector<Probe::Kind> metered_;
    std::size_t cell_count_;
    std::vector<double> sensed_v_;  // what a faulty lead shows in place of a cell's voltage
    Duration time_{};
    std::vector<std::optional<Setpoint>> drives_;
    std::vector<double> currents_a_;
    std::vector<std::function<void()>> watchers_;
    bool drive_changed_ = false;
    bool catching_up_ = false;
    bool is_contactor_closed_ = true;
};

}  // namespace cellbench::instruments
