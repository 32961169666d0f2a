#pragma once

#include <functional>

#include "bench/dut/obeyed_device.hpp"
#include "core/setpoint.hpp"

namespace cellbench::bench {

/// Does what a charger or an inverter does with the outputs of a BMS. They can only lower what a step asks
/// for.
class Obedience {
public:
    using Note = std::function<void(std::string)>;

    /// A source takes `settling_s` to follow a change. It is cut back at once, but given more only once it
    /// has settled.
    Obedience(ObeyedDevice& device, std::size_t series, double settling_s, Note note)
        : device_(device), note_(std::move(note)), settling_s_(settling_s), duties_(series) {}

    /// Takes up the device's newest outputs. If this tick `is_sample`, it is asked for them first.
    void consult(const Snapshot& snapshot, bool is_sample);

    /// What the source is to do in place of `wanted`.
    Setpoint restrict(const Setpoint& wanted, const Sample& last);
    /// Whether the newest restriction is what keeps the current from being larger. A taper at the voltage
    /// limit is the cells' own doing.
    bool holds_back(const Sample& now) const;

    /// As they are obeyed: with no opinion unless they are fresh.
    const DeviceOutputs& outputs() const { return outputs_; }
    /// The currents that its switches let through.
    Range switched_a() const { return switched_a_; }
    /// For each series position, the share of the time that it is bled.
    std::span<const double> duties() const { return duties_; }

private:
    void note_changes(ObeyedDevice::State state, Range switched_a) const;
    void follow_limits(double time_s);

    ObeyedDevice& device_;
    Note note_;
    double settling_s_;
    ObeyedDevice::State state_ = ObeyedDevice::State::starting;
    DeviceOutputs outputs_;
    Range switched_a_{0, 0};
    Range allowed_a_{0, 0};  // by its switches and its limits
    double allowed_v_ = unbounded;
    double changed_at_s_ = -unbounded;
    std::vector<double> duties_;
    double bound_a_ = unbounded;  // the size of the current that the restriction allows
    double charging_a_ = 0;       // what it allows of a charge that has a voltage limit
};

}  // namespace cellbench::bench
