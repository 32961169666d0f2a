#pragma once

// The parts from which the text of a test's scenario is put together.

#include <string>
#include <vector>

#include "battery/pack_spec.hpp"
#include "core/config/yaml.hpp"
#include "scenarios/claims.hpp"

namespace cellbench::bench::protection {

/// The device and the pack that a test is made for.
struct Subject {
    const Node& device;
    const scenarios::Claims& claims;
    const battery::PackSpec& pack;
    double tick_s = 0;
    std::size_t cell = 1;  // the series position that is tested, from 1
    bool has_bench = false;

    const scenarios::ProtectionClaim* find(std::string_view protection) const;
    /// These throw NotClaimed. `variable` is one that a board or an FMU must be sent, such as "$current".
    const scenarios::ProtectionClaim& claim(std::string_view protection) const;
    void require_sent(std::string_view variable) const;
    /// A board on cell emulators has voltages of its own.
    void require_voltages() const;
    void require_thermometer() const;

    /// A round period of at most `wanted_s` if the device's tick allows that, and a whole number of ticks.
    double period_s(double wanted_s) const;
    /// The value nearest to `wanted` at which every protection has released.
    double normal_v(double wanted_v = missing) const;
    double normal_degc() const;
    double normal_current_a(bool charges) const;
    /// An entry of `force` that gives all cells those values, and one that also forces that current.
    std::string normal_cells(double wanted_v = missing) const;
    std::string normal_forces(bool charges, double wanted_v = missing) const;
};

/// A scenario as it is being written. Each entry is flow-style YAML.
struct Script {
    std::string description;
    double period_s = 1;
    std::vector<std::string> steps;
    std::vector<std::string> checks;
    std::vector<std::string> pack;   // keys with their values
    std::vector<std::string> other;  // likewise, for the scenario itself
    std::string lost_sensor;         // its key under `sensors`, and when it is out
    std::string outage;

    /// Adds a step, and returns the time at which it ends if no step before has ended early.
    double rest(double length_s, std::string_view name, std::string_view forces = "");
    /// Waits until the device has closed these switches, or else for all of the time that it may take.
    void start(const Subject& subject, std::span<const std::string_view> switches, bool takes_fixed_time);
    /// Gives the steps since the last call these entries of `force`, under their own.
    void enclose(std::string_view forces);

    double time_s = 0;
    std::size_t enclosed = 0;
};

std::string text_of(double value, Dimension dimension);
std::string seconds(double time_s);
/// "dut.charge_allowed", "dut.discharge_allowed" or both.
std::vector<std::string_view> switches_of(bool charge, bool discharge);
/// A check that each switch opens within `delay_s` of the start of `step`.
void check_delay(Script& script, std::span<const std::string_view> switches, std::string_view title,
                 std::string_view step, double delay_s, std::string_view cause);

}  // namespace cellbench::bench::protection
