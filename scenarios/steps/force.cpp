#include "scenarios/steps/force.hpp"

#include <array>

#include <fmt/core.h>

#include "core/config/fields.hpp"

namespace cellbench::scenarios {
namespace {

constexpr Range forcible_v{0, 10};

Force read_forced_level(const Node& node, Force force, const auto& read) {
    if (!node.find("from") && !node.find("to")) {
        force.from = force.to = read(node);
        return force;
    }
    const Fields ramp(node, {"from", "to"});
    force.from = read(ramp.require("from"));
    force.to = read(ramp.require("to"));
    return force;
}

void read_force(const Node& node, const battery::PackSpec& pack, Draws& draws, std::vector<Force>& forces) {
    using enum Force::Kind;
    const Fields fields(node, {"cell", "voltage", "temperature", "current", "fault"});
    const Node* cell = fields.find("cell");
    if (node.items.size() == (cell ? 1U : 0U))
        node.fail(R"(there is nothing to force, expected "voltage", "temperature", "current" or "fault")");
    std::optional<std::size_t> position;
    if (cell) position = read_count(*cell, 1, pack.shape.series) - 1;

    if (const Node* level = fields.find("voltage")) {
        forces.push_back(read_forced_level(*level, {voltage, position}, [&](const Node& value) {
            return draws.quantity(value, Dimension::voltage, forcible_v);
        }));
    }
    if (const Node* level = fields.find("temperature")) {
        forces.push_back(read_forced_level(*level, {temperature, position}, [&](const Node& value) {
            return draws.quantity(value, Dimension::temperature, plausible_degc);
        }));
    }
    if (const Node* level = fields.find("current")) {
        if (cell) level->fail(R"(a current flows through the whole pack; give it an entry with no "cell")");
        forces.push_back(read_forced_level(
            *level, {current}, [&](const Node& value) { return draws.current_a(value, pack.one_c_a()); }));
    }
    if (const Node* fault = fields.find("fault")) {
        fields.require("cell");
        forces.push_back({.kind = wire,
                          .position = position,
                          .fault = read_choice<WireFault>(*fault, "fault",
                                                          {{"open", WireFault::open},
                                                           {"short", WireFault::shorted},
                                                           {"reversed", WireFault::reversed}})});
    }
}

}  // namespace

std::string Force::text() const {
    const std::string subject = kind == Kind::current ? "the current"
                                : position            ? fmt::format("cell {}", *position + 1)
                                                      : "all cells";
    constexpr std::array<std::string_view, 4> faults{"sound", "open", "shorted", "reversed"};
    if (kind == Kind::wire) return fmt::format("{} {}", subject, faults.at(static_cast<std::size_t>(fault)));
    const Dimension dimension = kind == Kind::voltage   ? Dimension::voltage
                                : kind == Kind::current ? Dimension::current
                                                        : Dimension::temperature;
    return fmt::format("{} forced {}to {}", subject,
                       from == to ? "" : fmt::format("from {} ", format_quantity(from, dimension)),
                       format_quantity(to, dimension));
}

std::vector<Force> read_forces(const Node& node, const battery::PackSpec& pack, Draws& draws) {
    std::vector<Force> forces;
    for (const Node& entry : read_one_or_list(node)) read_force(entry, pack, draws, forces);
    return forces;
}

}  // namespace cellbench::scenarios
