#include "bench/protection/expansion.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "bench/protection/tests.hpp"
#include "core/config/fields.hpp"
#include "scenarios/sections.hpp"

namespace cellbench::bench::protection {
namespace {

constexpr std::size_t usual_series = 4;

/// Adds what `map` does not have of `added`, so that the user's own keys hold.
void add_missing(Node& map, Node added) {
    for (Node& item : added.items) {
        const auto own = std::ranges::find(map.items, item.key, &Node::key);
        if (own == map.items.end())
            map.items.push_back(std::move(item));
        else if (own->is_map() && item.is_map())
            add_missing(*own, std::move(item));
    }
}

void add_missing_keys(Node& scenario, const std::string& keys) {
    add_missing(scenario, parse_yaml("{" + keys + "}", {.label = "the protection test", .has_lines = false}));
}

const Node& claimed_device(const Node& scenario) {
    const Node* estimators = scenario.find("estimators");
    const Node* device = estimators ? estimators->find("dut") : nullptr;
    const Node* claims = device && device->find("type") ? device->find("claims") : nullptr;
    if (claims && (claims->find("protection") || claims->find("balancing"))) return *device;
    throw InputError(
        R"(there is nothing to test: --dut must name a device file whose "claims" have "protection" or "balancing")");
}

/// The shipped cell that the claimed voltages suit.
std::string_view usual_cell(const scenarios::Claims& claims) {
    constexpr double most_for_lfp_v = 3.9;
    const auto limit = claims.protections.find("over_voltage");
    return limit != claims.protections.end() && limit->second.trip <= most_for_lfp_v ? "a123-26650"
                                                                                     : "panasonic-18650pf";
}

battery::PackSpec add_pack(Node& scenario) {
    // What 1C is depends on the cell, and has no part in choosing it.
    const scenarios::Claims claims = scenarios::read_claims(claimed_device(scenario).find("claims"), 1);
    add_missing_keys(scenario, fmt::format("pack: {{cell: {}, series: {}}}", usual_cell(claims),
                                           claims.series.value_or(usual_series)));
    ParseContext context(1);
    scenarios::PackStatements unused;
    return scenarios::read_pack(*scenario.find("pack"), context, unused);
}

/// The last that the test can be made on.
std::size_t usual_position(const Fields& fields, const Subject& subject) {
    const Node* of = fields.find("of");
    const auto* kind =
        std::ranges::find(scenarios::protection_kinds, of ? of->text : "", &scenarios::ProtectionKind::key);
    const bool needs_thermometer = kind != scenarios::protection_kinds.end()
                                       ? kind->dimension == Dimension::temperature
                                       : of && of->text == "temperature";
    std::size_t position = subject.pack.shape.series;
    const std::vector<std::size_t>& thermometers = subject.claims.thermometers;
    while (needs_thermometer && !thermometers.empty() && position > 1 &&
           std::ranges::count(thermometers, position) == 0)
        --position;
    return position;
}

enum class Kinds { any, of_a_cell, of_current };

const scenarios::ProtectionKind& read_kind(const Node& node, Kinds allowed) {
    Words known;
    for (const scenarios::ProtectionKind& kind : scenarios::protection_kinds) {
        if (allowed == (kind.dimension == Dimension::current ? Kinds::of_a_cell : Kinds::of_current))
            continue;
        if (kind.key == read_text(node)) return kind;
        known.push_back(kind.key);
    }
    fail_unknown(node, "protection", node.text, known);
}

Script write_test(const Fields& fields, const Subject& subject) {
    using enum Kinds;
    const Node& test = fields.require("test");
    const std::string& name = read_text(test);
    if (name == "level") return level_test(subject, read_kind(fields.require("of"), any));
    if (name == "delay") return delay_test(subject, read_kind(fields.require("of"), any));
    if (name == "pair") return pair_test(subject, read_kind(fields.require("of"), of_a_cell));
    if (name == "far") return far_test(subject, read_kind(fields.require("of"), any), false);
    if (name == "extreme") return far_test(subject, read_kind(fields.require("of"), of_current), true);
    if (name == "hot_charge") return hot_charge_test(subject);
    if (name == "restart") return restart_test(subject, read_kind(fields.require("of"), of_a_cell));
    if (name == "lost_reading") {
        return lost_reading_test(subject, read_choice<const char*>(fields.require("of"), "reading",
                                                                   {{"cell_voltage", "cell_voltage"},
                                                                    {"temperature", "temperature"},
                                                                    {"current", "current"}}));
    }
    if (name == "open_wire") return open_wire_test(subject);
    if (name == "charge") return charge_test(subject);
    if (name == "bleeding") return bleeding_test(subject);
    if (name == "idling") return idling_test(subject);
    if (name == "convergence") return convergence_test(subject);
    fail_unknown(test, "test", name,
                 {"level", "delay", "pair", "far", "extreme", "hot_charge", "restart", "lost_reading",
                  "open_wire", "charge", "bleeding", "idling", "convergence"});
}

/// Noise that is small beside every tolerance, so that it cannot decide a verdict on a sound device.
std::string sensors_text(const Subject& subject, const Script& script) {
    constexpr double share_of_tolerance = 0.05;
    std::vector<std::string> sensors;
    const auto add = [&](std::string_view key, Dimension dimension, double noise) {
        for (const scenarios::ProtectionKind& kind : scenarios::protection_kinds) {
            const scenarios::ProtectionClaim* claim = subject.find(kind.key);
            if (claim && kind.dimension == dimension)
                noise = std::min(noise, share_of_tolerance * claim->tolerance);
        }
        sensors.push_back(fmt::format("{}: {{noise: {:.6f} {}{}}}", key, noise,
                                      dimension == Dimension::temperature ? "K" : base_symbol(dimension),
                                      key == script.lost_sensor ? ", outages: " + script.outage : ""));
    };
    const double one_c_a = subject.pack.one_c_a();
    const double within_v = subject.claims.balancing ? subject.claims.balancing->within_v : unbounded;
    add("cell_voltage", Dimension::voltage, std::min(0.0005, share_of_tolerance * within_v));
    add("temperature", Dimension::temperature, 0.05);
    add("current", Dimension::current, subject.claims.noise_c(one_c_a) * one_c_a);
    return fmt::format("sensors: {{{}}}", fmt::join(sensors, ", "));
}

}  // namespace

std::size_t series_under_test(Node scenario) {
    return add_pack(scenario).shape.series;
}

void expand(Node& scenario, std::string_view bench) {
    const Node asked = *scenario.find("protection");
    const Fields fields(asked, {"test", "of", "cell"});
    for (const char* key : {"steps", "recording", "checks"}) {
        if (scenario.find(key))
            scenario.find(key)->fail(R"("protection" writes the steps and the checks, so leave this out)");
    }
    const Node device = claimed_device(scenario);

    std::erase_if(scenario.items,
                  [](const Node& item) { return item.key == "protection" || item.key == "description"; });
    const battery::PackSpec pack = add_pack(scenario);
    const scenarios::Claims claims = scenarios::read_claims(device.find("claims"), pack.one_c_a());
    Subject subject{.device = device, .claims = claims, .pack = pack, .has_bench = !bench.empty()};
    if (const Node* tick = device.find("tick"))
        subject.tick_s = read_quantity(*tick, Dimension::time, positive);
    subject.cell = fields.find("cell") ? read_count(*fields.find("cell"), 1, pack.shape.series)
                                       : usual_position(fields, subject);

    Script script = write_test(fields, subject);
    script.other.push_back(sensors_text(subject, script));
    add_missing_keys(
        scenario,
        fmt::format("description: \"{}\", pack: {{{}}}, period: {}, obey: dut, steps: [{}], checks: [{}], {}",
                    script.description, fmt::join(script.pack, ", "), seconds(script.period_s),
                    fmt::join(script.steps, ", "), fmt::join(script.checks, ", "),
                    fmt::join(script.other, ", ")));
}

}  // namespace cellbench::bench::protection
