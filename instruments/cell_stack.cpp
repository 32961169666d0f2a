#include "instruments/cell_stack.hpp"

#include <fmt/core.h>

#include "core/units.hpp"

namespace cellbench::instruments {
namespace {

constexpr Duration health_period = std::chrono::milliseconds(100);

Range hull(Range first, Range second) {
    return {std::min(first.low, second.low), std::max(first.high, second.high)};
}

std::string volts_text(double voltage_v) {
    return format_quantity(voltage_v, Dimension::voltage, 4);
}

}  // namespace

CellStack::CellStack(const Bench& bench, const LinkFactory& link_factory, DriverContext context)
    : board_(bench.board.value()),
      rig_(bench, link_factory, std::move(context)),
      drawn_a_(bench.count(Probe::Kind::cell_voltage)) {
    for (std::size_t i = 0; i < bench.instruments.size(); ++i) {
        const InstrumentSpec& spec = bench.instruments[i];
        if (spec.channel_map.empty()) continue;
        Unit& unit = units_.emplace_back(Unit{&spec, &dynamic_cast<CellEmulator&>(rig_.driver(i))});
        for (const Probe& probe : spec.channel_map) unit.outputs.push_back({probe.index, probe.channel});
        unit.written_v.resize(unit.outputs.size());
        unit.readings.resize(unit.outputs.size());
    }
}

void CellStack::connect(const std::function<void(const InstrumentIdentity&)>& note) {
    // One that is missing must not keep the others from being switched off.
    std::exception_ptr first_failure;
    for (std::size_t i = 0; i < rig_.bench().instruments.size(); ++i) {
        try {
            note(rig_.connect(i));
        } catch (const std::exception&) {
            if (!first_failure) first_failure = std::current_exception();
        }
    }
    if (first_failure) std::rethrow_exception(first_failure);
    for (Unit& unit : units_) unit.driver->protect(board_.max_voltage_v, board_.max_current_a);
}

void CellStack::switch_on(std::span<const double> voltages_v) {
    require_within_limits(voltages_v, {});
    for (Unit& unit : units_) write(unit, voltages_v);
    for (Unit& unit : units_) unit.driver->switch_on();
    const Duration booted_at = rig_.clock().now() + board_.boot_time;
    do {
        rig_.wait_until(std::min(booted_at, rig_.clock().now() + health_period));
        confirm();
    } while (rig_.clock().now() < booted_at);
}

std::span<const double> CellStack::update(std::span<const double> voltages_v,
                                          std::span<const WireFault> faults) {
    require_within_limits(voltages_v, faults);
    // Every unit is written before any is asked, so that the cells change together.
    for (Unit& unit : units_) write(unit, voltages_v);
    for (Unit& unit : units_) set_faults(unit, faults);
    for (Unit& unit : units_) read_back(unit);
    check_current_sign();
    return drawn_a_;
}

void CellStack::confirm() {
    // An answer shows that a unit has taken what was sent before, so settling counts from there.
    for (Unit& unit : units_) unit.driver->measure(unit.readings);
    rig_.wait_until(rig_.clock().now() + longest_settle());
    for (Unit& unit : units_) {
        unit.settled_at = unit.health_due = {};
        forget_settled(unit);
        read_back(unit);
    }
}

/// A voltage is never clipped, since the board would then be judged on one that it did not see.
void CellStack::require_within_limits(std::span<const double> voltages_v,
                                      std::span<const WireFault> faults) const {
    for (std::size_t position = 0; position < drawn_a_.size(); ++position) {
        if (!Range{0, board_.max_voltage_v}.nearly_contains(voltages_v[position])) {
            throw BenchError(fmt::format(
                "cell {} would be at {}, but the bench gives the board only 0 V to {}", position + 1,
                volts_text(voltages_v[position]), volts_text(board_.max_voltage_v)));
        }
        if (!faults.empty() && faults[position] == WireFault::reversed && !board_.may_be_reversed)
            throw BenchError(fmt::format("cell {} would be reversed, which the bench forbids", position + 1));
    }
}

void CellStack::forget_settled(Unit& unit) const {
    const Duration now = rig_.clock().now();
    const bool has_settled = now >= unit.settled_at;
    if (!has_settled && now < unit.turn_at) return;
    for (std::size_t i = 0; i < unit.outputs.size(); ++i) {
        Output& output = unit.outputs[i];
        const Range last_v{unit.written_v[i], unit.written_v[i]};
        output.older_v = has_settled ? last_v : output.newer_v;
        output.newer_v = last_v;
    }
    unit.turn_at = never;  // until the unit has answered
}

void CellStack::write(Unit& unit, std::span<const double> voltages_v) {
    forget_settled(unit);
    const Accuracy accuracy = unit.driver->capabilities().voltage_accuracy();
    for (std::size_t i = 0; i < unit.outputs.size(); ++i) {
        Output& output = unit.outputs[i];
        const double voltage_v = voltages_v[output.position];
        // A short pulse may be over before a reading can show it, so its setting is read back at once.
        if (std::abs(voltage_v - unit.written_v[i]) > accuracy.bound(voltage_v)) unit.health_due = {};
        unit.written_v[i] = voltage_v;
        output.newer_v = hull(output.newer_v, {voltage_v, voltage_v});
    }
    unit.driver->write(unit.written_v);
}

void CellStack::set_faults(Unit& unit, std::span<const WireFault> faults) {
    for (std::size_t i = 0; i < unit.outputs.size(); ++i) {
        Output& output = unit.outputs[i];
        const WireFault wanted = faults.empty() ? WireFault::none : faults[output.position];
        if (wanted == output.fault) continue;
        unit.driver->set_fault(i, wanted);
        output.fault = wanted;
        output.newer_v = {};  // until it has settled, it may read anything
        unit.turn_at = never;
        unit.health_due = {};
    }
}

void CellStack::read_back(Unit& unit) {
    unit.driver->measure(unit.readings);
    const Duration now = rig_.clock().now();
    unit.settled_at = now + unit.driver->capabilities().timing.settle;
    unit.turn_at = std::min(unit.turn_at, unit.settled_at);
    const double least_current_a = unit.driver->capabilities().current_accuracy().offset;
    for (std::size_t i = 0; i < unit.outputs.size(); ++i) {
        const Output& output = unit.outputs[i];
        // No document says what a unit reads behind its own fault.
        const bool is_readable =
            output.fault == WireFault::none && hull(output.older_v, output.newer_v) != Range{};
        // The meter's own offset must not drain the model for hours.
        const double current_a = unit.readings[i].current_a;
        drawn_a_[output.position] = is_readable && std::abs(current_a) > least_current_a ? current_a : 0;
        const std::string deviation = is_readable ? find_deviation(unit, i) : "";
        if (deviation.empty()) continue;
        unit.driver->check_health();  // the unit's own word is the better cause
        throw BenchError(fmt::format("{}: cell {} (channel {}) {}", unit.spec->name, output.position + 1,
                                     output.channel, deviation));
    }
    if (now < unit.health_due) return;
    unit.driver->check_health();
    unit.health_due = now + health_period;
}

std::string CellStack::find_deviation(const Unit& unit, std::size_t output) const {
    constexpr double share_of_limit = 0.98;
    const auto [voltage_v, current_a] = unit.readings[output];
    if (is_missing(voltage_v) || is_missing(current_a)) return "could not be read";
    const Capabilities& capabilities = unit.driver->capabilities();
    if (std::abs(current_a) >= share_of_limit * board_.max_current_a) {
        return fmt::format("is in its current limit: the board draws {}, and its \"max_current\" is {}",
                           format_quantity(current_a, Dimension::current),
                           format_quantity(board_.max_current_a, Dimension::current));
    }
    // The output and its reading may each be off by the unit's accuracy.
    const Range expected_v = hull(unit.outputs[output].older_v, unit.outputs[output].newer_v);
    if (expected_v.widened(2 * capabilities.voltage_accuracy().bound(expected_v.high)).contains(voltage_v))
        return "";
    return fmt::format("reads {} at {}, though {} was written", volts_text(voltage_v),
                       format_quantity(current_a, Dimension::current), volts_text(unit.written_v[output]));
}

/// A board only takes energy from the string as a whole, even one that moves charge between cells. With the
/// sign wrong, its balancing would charge the model's cells.
void CellStack::check_current_sign() {
    constexpr Duration longest_feed = std::chrono::seconds(1);
    double most_taken_w = 0;
    for (const Unit& unit : units_) {
        const Accuracy accuracy = unit.driver->capabilities().current_accuracy();
        for (std::size_t i = 0; i < unit.outputs.size(); ++i) {
            const double current_a = drawn_a_[unit.outputs[i].position];
            most_taken_w += unit.written_v[i] * (current_a + accuracy.bound(current_a));
        }
    }
    const Duration now = rig_.clock().now();
    feeds_since_ = most_taken_w < 0 ? std::min(feeds_since_, now) : never;
    if (feeds_since_ > now - longest_feed) return;
    throw BenchError(
        "the board seems to charge the emulated cells; disconnect any charger, or else correct the units' "
        "parameter \"sourced_current\"");
}

Duration CellStack::longest_settle() const {
    Duration settle{};
    for (const Unit& unit : units_) settle = std::max(settle, unit.driver->capabilities().timing.settle);
    return settle;
}

}  // namespace cellbench::instruments
