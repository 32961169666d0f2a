#include "bench/protection/script.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "bench/protection/expansion.hpp"
#include "core/text/text.hpp"

namespace cellbench::bench::protection {
namespace {

bool mentions(const Node& node, std::string_view variable) {
    return node.text.find(variable) != std::string::npos ||
           std::ranges::any_of(node.items, [&](const Node& item) { return mentions(item, variable); });
}

/// Between the releases of the protections against too little and too much, with a margin if there is room.
double between_releases(const scenarios::ProtectionClaim* low, const scenarios::ProtectionClaim* high,
                        double margin, double wanted) {
    const double least = low ? std::fmax(low->trip, low->release) + margin : -unbounded;
    const double most = high ? std::fmin(high->trip, high->release) - margin : unbounded;
    return least > most ? (least + most) / 2 : std::clamp(wanted, least, most);
}

std::string_view switch_title(std::string_view signal) {
    return signal == "dut.charge_allowed" ? "charge switch" : "discharge switch";
}

}  // namespace

const scenarios::ProtectionClaim* Subject::find(std::string_view protection) const {
    const auto found = claims.protections.find(protection);
    return found == claims.protections.end() ? nullptr : &found->second;
}

const scenarios::ProtectionClaim& Subject::claim(std::string_view protection) const {
    if (const scenarios::ProtectionClaim* found = find(protection)) return *found;
    throw NotClaimed(fmt::format("the device does not claim {}", protection));
}

void Subject::require_sent(std::string_view variable) const {
    const std::string& type = device.find("type")->text;
    const bool is_sent = device.find("send") != nullptr && mentions(*device.find("send"), variable);
    if (!is_sent && (type == "can" || (type == "fmu" && variable != "$power_cycle")))
        throw NotClaimed(
            fmt::format(R"(the device's "send" has no {}, so the test cannot reach it)", variable));
}

void Subject::require_voltages() const {
    if (!has_bench) require_sent("$cell_voltage");
}

void Subject::require_thermometer() const {
    require_sent("$temperature");
    if (!claims.thermometers.empty() && std::ranges::count(claims.thermometers, cell) == 0)
        throw NotAtPosition(fmt::format("the device has no thermometer at cell {}", cell));
}

double Subject::period_s(double wanted_s) const {
    wanted_s = std::max(wanted_s, 0.001);
    if (tick_s > 0) return tick_s * std::max(std::floor(wanted_s / tick_s + 1e-9), 1.0);
    const double decade = std::pow(10, std::floor(std::log10(wanted_s) + 1e-9));
    const double digit = wanted_s / decade + 1e-9;
    return decade * (digit >= 5 ? 5 : digit >= 2 ? 2 : 1);
}

double Subject::normal_v(double wanted_v) const {
    constexpr double margin_v = 0.15;
    if (is_missing(wanted_v)) wanted_v = pack.cell->ocv.at(0.5, room_temperature_degc).value;
    return between_releases(find("under_voltage"), find("over_voltage"), margin_v, wanted_v);
}

double Subject::normal_degc() const {
    constexpr double margin_k = 10;
    return between_releases(find("cold_charge"), find("over_temperature"), margin_k, room_temperature_degc);
}

double Subject::normal_current_a(bool charges) const {
    const scenarios::ProtectionClaim* limit = find(charges ? "charge_current" : "discharge_current");
    return (charges ? 1 : -1) * std::min(pack.one_c_a() / 4, limit ? limit->trip / 4 : unbounded);
}

std::string Subject::normal_cells(double wanted_v) const {
    return fmt::format("{{voltage: {}, temperature: {}}}", text_of(normal_v(wanted_v), Dimension::voltage),
                       text_of(normal_degc(), Dimension::temperature));
}

std::string Subject::normal_forces(bool charges, double wanted_v) const {
    return fmt::format("{}, {{current: {}}}", normal_cells(wanted_v),
                       text_of(normal_current_a(charges), Dimension::current));
}

void Script::enclose(std::string_view forces) {
    const std::string block = fmt::format("{{steps: [{}], force: [{}]}}",
                                          fmt::join(std::span(steps).subspan(enclosed), ", "), forces);
    steps.resize(enclosed++);
    steps.push_back(block);
}

double Script::rest(double length_s, std::string_view name, std::string_view forces) {
    length_s = period_s * std::ceil(length_s / period_s - 1e-6);
    steps.push_back(fmt::format("{{step: Rest for {}, name: {}{}}}", seconds(length_s), name,
                                forces.empty() ? "" : fmt::format(", force: [{}]", forces)));
    return time_s += length_s;
}

void Script::start(const Subject& subject, std::span<const std::string_view> switches,
                   bool takes_fixed_time) {
    if (takes_fixed_time) rest(subject.claims.start_s, "start");
    for (const std::string_view each : switches) {
        if (!takes_fixed_time) {
            steps.push_back(fmt::format("{{step: Rest for {} or until {} = 1, name: start}}",
                                        seconds(period_s * std::ceil(subject.claims.start_s / period_s)),
                                        each));
        }
    }
    rest(2 * period_s, "normal");
    for (const std::string_view each : switches) {
        checks.push_back(
            fmt::format("{{name: closes its {0}, signal: {1}, metric: response_time, step: normal, becomes: "
                        "1, below: {2}, "
                        "cause: Does not close its {0} at normal readings}}",
                        switch_title(each), each, seconds(3 * period_s)));
    }
}

std::string text_of(double value, Dimension dimension) {
    return fmt::format("{:.7g} {}", value, base_symbol(dimension));
}

std::string seconds(double time_s) {
    return fmt::format("{:.10g} s", time_s);
}

std::vector<std::string_view> switches_of(bool charge, bool discharge) {
    std::vector<std::string_view> switches;
    if (discharge) switches.emplace_back("dut.discharge_allowed");
    if (charge) switches.emplace_back("dut.charge_allowed");
    return switches;
}

/// One period is the measurement's uncertainty, and one the device's rounding. A switch that has a diode
/// across it may stay closed until the other has stopped the current, which takes a third.
void check_delay(Script& script, std::span<const std::string_view> switches, std::string_view title,
                 std::string_view step, double delay_s, std::string_view cause) {
    const double limit_s = delay_s + (switches.size() > 1 ? 3.5 : 2.5) * script.period_s;
    for (const std::string_view each : switches) {
        script.checks.push_back(
            fmt::format("{{name: '{} delay{}', signal: {}, metric: response_time, step: {}, becomes: 0, "
                        "below: {}, claim: {}, cause: {}}}",
                        title, switches.size() > 1 ? fmt::format(", {}", switch_title(each)) : "", each, step,
                        seconds(limit_s), seconds(delay_s), cause));
    }
}

}  // namespace cellbench::bench::protection
