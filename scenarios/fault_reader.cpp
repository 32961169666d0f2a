#include <array>

#include "scenarios/sections.hpp"

namespace cellbench::scenarios {
namespace {

using FaultKind = Fault::Kind;

FaultKind read_fault_kind(const Node& node) {
    using enum FaultKind;
    return read_choice<FaultKind>(node, "fault",
                                  {{"late_reply", late_reply},
                                   {"lost_reply", lost_reply},
                                   {"garbled_reply", garbled_reply},
                                   {"split_reply", split_reply},
                                   {"ignored_command", ignored_command},
                                   {"disconnect", disconnect},
                                   {"bus_off", bus_off},
                                   {"reset", reset},
                                   {"dead_protection", dead_protection},
                                   {"tripped_input", tripped_input},
                                   {"open_sense_lead", open_sense_lead},
                                   {"stuck_reading", stuck_reading},
                                   {"internal_short", internal_short},
                                   {"overheating", overheating},
                                   {"shunt_error", shunt_error},
                                   {"swapped_channels", swapped_channels},
                                   {"doubled_channel", doubled_channel},
                                   {"loose_thermocouple", loose_thermocouple},
                                   {"noise", noise},
                                   {"wild_reading", wild_reading}});
}

bool is_crossed_wiring(const Fault& fault) {
    return fault.kind == FaultKind::swapped_channels || fault.kind == FaultKind::doubled_channel;
}

Words keys_of(const Fault& fault) {
    using enum FaultKind;
    Words keys{"kind", "at", "when", fault.is_in_a_cell() ? "cell" : "instrument"};
    if (fault.kind != reset && fault.kind != dead_protection) keys.emplace_back("for");
    if (fault.kind == tripped_input) keys.emplace_back("input");
    if (fault.kind == late_reply) keys.emplace_back("by");
    if (fault.kind == internal_short) keys.emplace_back("resistance");
    if (fault.kind == overheating) keys.emplace_back("rate");
    if (fault.kind == shunt_error) keys.insert(keys.end(), {"gain", "offset"});
    if (is_crossed_wiring(fault)) keys.insert(keys.end(), {"reading", "with"});
    if (fault.kind == noise) keys.insert(keys.end(), {"reading", "sigma"});
    if (fault.kind == wild_reading) keys.insert(keys.end(), {"reading", "value"});
    return keys;
}

Fault::Reading read_spoiled_reading(const Fields& fields, const Fault& fault) {
    using enum Fault::Reading;
    if (fault.kind == FaultKind::shunt_error) return fields.find("cell") ? cell_current : pack_current;
    if (fault.kind == FaultKind::loose_thermocouple) return cell_temperature;
    const Node* node = fields.find("reading");
    if (node == nullptr) return cell_voltage;
    if (is_crossed_wiring(fault)) {
        return read_choice<Fault::Reading>(*node, "reading of each cell",
                                           {{"cell_voltage", cell_voltage},
                                            {"cell_current", cell_current},
                                            {"cell_temperature", cell_temperature}});
    }
    return read_choice<Fault::Reading>(*node, "reading",
                                       {{"cell_voltage", cell_voltage},
                                        {"cell_current", cell_current},
                                        {"cell_temperature", cell_temperature},
                                        {"pack_voltage", pack_voltage},
                                        {"pack_current", pack_current}});
}

void read_measurement_fault(const Fields& fields, const battery::PackSpec& pack, Draws& draws, Fault& fault) {
    using enum Dimension;
    fault.reading = read_spoiled_reading(fields, fault);
    const Dimension dimension = std::array{voltage, current, temperature, voltage, current}.at(
        static_cast<std::size_t>(fault.reading));
    if (fault.kind == FaultKind::shunt_error) {
        fault.gain = draws.quantity_or(fields, "gain", fraction, {-1000, 1000}, 1);
        fault.amount = draws.quantity_or(fields, "offset", current, any_value, 0);
    }
    if (is_crossed_wiring(fault))
        fault.other_cell = read_count(fields.require("with"), 1, pack.shape.cells()) - 1;
    if (fault.kind == FaultKind::noise) {
        fault.is_on_every_cell = !fields.find("cell");
        fault.amount = draws.quantity(
            fields.require("sigma"), dimension == temperature ? temperature_change : dimension, not_negative);
    }
    if (fault.kind == FaultKind::wild_reading) {
        constexpr double scpi_overload = 9.9e37;
        const Node& value = fields.require("value");
        fault.amount = value.text == "overload" ? scpi_overload : draws.quantity(value, dimension);
    }
}

PlannedFault read_fault(const Node& node, const battery::PackSpec& pack, Draws& draws) {
    if (!node.find("kind")) node.fail_expecting("a fault such as {kind: lost_reply, at: 30 s}");
    PlannedFault planned{.location = node.location(), .text = read_text(*node.find("kind"))};
    Fault& fault = planned.fault;
    fault.kind = read_fault_kind(*node.find("kind"));
    const Fields fields(node, keys_of(fault));
    const bool is_wiring = (fault.is_in_a_measurement() && fault.kind != FaultKind::wild_reading) ||
                           fault.kind == FaultKind::dead_protection || fault.kind == FaultKind::tripped_input;
    planned.is_from_the_start = !fields.find("at") && !fields.find("when");
    if (planned.is_from_the_start && !is_wiring)
        node.fail(R"(expected "at" with a time, or "when" with a condition)");

    planned.at =
        to_duration(draws.quantity_or(fields, "at", Dimension::time, {0, allowed_duration_s.high}, 0));
    if (const Node* when = fields.find("when")) {
        parse_stops(read_text(*when), pack.one_c_a(), when->location(), planned.when);
        if (std::ranges::count(planned.when, Stop::Signal::output, &Stop::signal) > 0)
            when->fail("a fault cannot wait for an output of a device");
        settle_stops(planned.when, {.has_duration = true}, when->location());
    }
    fault.lasts =
        fault.kind >= FaultKind::disconnect && fault.kind != FaultKind::wild_reading ? never : Duration{};
    if (const Node* lasts = fields.find("for"))
        fault.lasts = to_duration(draws.quantity(*lasts, Dimension::time, allowed_duration_s));
    fault.instrument = fields.text_or("instrument", "");
    fault.input = fields.text_or("input", "emergency_stop");
    if (const Node* cell = fields.find("cell")) fault.cell = read_count(*cell, 1, pack.shape.cells()) - 1;
    fault.delay = to_duration(
        draws.quantity_or(fields, "by", Dimension::time, allowed_duration_s, to_seconds(fault.delay)));
    fault.short_ohm =
        draws.quantity_or(fields, "resistance", Dimension::resistance, {1e-4, 1e9}, fault.short_ohm);
    if (const Node* rate = fields.find("rate"))
        fault.warming_k_per_s = draws.rate_per_s(*rate, Dimension::temperature_change, {0, 1000});
    if (fault.is_in_a_measurement()) read_measurement_fault(fields, pack, draws, fault);
    return planned;
}

}  // namespace

std::vector<PlannedFault> read_faults(const Node& list, const battery::PackSpec& pack, Draws& draws) {
    std::vector<PlannedFault> faults;
    for (const Node& node : read_list(list)) faults.push_back(read_fault(node, pack, draws));
    return faults;
}

}  // namespace cellbench::scenarios
