#include "bench/run/forcing.hpp"

#include <algorithm>

namespace cellbench::bench {

void Forcing::follow(const scenarios::RunningStep* step, Duration now, Range switched_a) {
    forces_ = step != nullptr ? std::span(step->action().forces) : std::span<const scenarios::Force>();
    if (forces_.empty()) return;
    const std::optional<Duration>& duration = step->action().duration;
    elapsed_share_ =
        duration ? std::min(1 - to_seconds(step->end_time() - now) / to_seconds(*duration), 1.0) : 0;
    switched_a_ = switched_a;
}

void Forcing::set(const scenarios::Force& force, std::size_t position) {
    using enum scenarios::Force::Kind;
    Sample& sample = forced_.sample;
    const double value = std::lerp(force.from, force.to, elapsed_share_);
    if (force.kind == wire) {
        forced_.wire_faults.resize(shape_.series);
        forced_.wire_faults[position] = force.fault;
    }
    if (force.kind == voltage)
        sample.voltage_v += value - std::exchange(sample.cell_voltage_v.at(position), value);
    if (force.kind == current) sample.current_a = std::clamp(value, switched_a_.low, switched_a_.high);
    for (std::size_t cell = position * shape_.parallel; shape_.position_of(cell) == position; ++cell) {
        CellTruth& truth = forced_.truth[cell];
        if (force.kind == voltage) truth.voltage_v = value;
        if (force.kind == temperature) truth.temperature_degc = sample.temperature_degc.at(cell) = value;
        if (force.kind == current) truth.current_a = sample.current_a / static_cast<double>(shape_.parallel);
    }
}

/// With the wire at a cell's plus pole open, the input floats down to the wire below it. That cell then reads
/// nothing, and the next one both voltages, as far as a BMS can read.
void Forcing::break_wires() {
    constexpr double full_scale_v = 5;
    std::vector<double>& volts = forced_.sample.cell_voltage_v;
    for (std::size_t position = 0; position < forced_.wire_faults.size(); ++position) {
        const WireFault fault = forced_.wire_faults[position];
        if (fault == WireFault::open && position + 1 < volts.size())
            volts[position + 1] = std::min(volts[position] + volts[position + 1], full_scale_v);
        if (fault != WireFault::none) volts[position] = fault == WireFault::reversed ? -volts[position] : 0;
    }
}

const Snapshot& Forcing::apply(const Snapshot& snapshot) {
    if (forces_.empty() && snapshot.wire_faults.empty()) return snapshot;
    forced_ = snapshot;
    for (const scenarios::Force& force : forces_) {
        for (std::size_t position = 0; position < shape_.series; ++position) {
            if (force.position.value_or(position) == position) set(force, position);
        }
    }
    break_wires();
    return forced_;
}

}  // namespace cellbench::bench
