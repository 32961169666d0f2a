// The tests in which a reading fails, and the closed-loop charge.

#include <algorithm>

#include <fmt/format.h>

#include "bench/protection/expansion.hpp"
#include "bench/protection/tests.hpp"
#include "core/text/text.hpp"

namespace cellbench::bench::protection {
namespace {

/// The switches that the claimed protections open, of all or only of those that watch one kind of reading.
std::vector<std::string_view> guarded_switches(const Subject& subject, std::optional<Dimension> reading) {
    bool charge = false;
    bool discharge = false;
    for (const scenarios::ProtectionKind& kind : scenarios::protection_kinds) {
        if (subject.find(kind.key) == nullptr || reading.value_or(kind.dimension) != kind.dimension) continue;
        charge = charge || kind.stops_charge;
        discharge = discharge || kind.stops_discharge;
    }
    const bool claims_none = !reading && !charge && !discharge;
    return switches_of(charge || claims_none, discharge || claims_none);
}

/// Normal readings up to a fixed time, and then the step "fault". Returns that time.
double write_sudden_fault(Script& script, const Subject& subject, std::span<const std::string_view> switches,
                          double delay_s, std::string_view forces) {
    script.period_s = subject.period_s(std::max(delay_s / 40, 0.01));
    script.start(subject, switches, true);
    const double onset_s = script.time_s;
    script.rest(4 * (delay_s + 4 * script.period_s), "fault", forces);
    constexpr double lasting_s = 30;
    script.rest(lasting_s, "lasting fault", forces);
    script.enclose(subject.normal_forces(true));
    return onset_s;
}

void check_opens_for_good(Script& script, std::span<const std::string_view> switches, std::string_view title,
                          double delay_s, std::string_view fault) {
    check_delay(script, switches, title, "fault", delay_s,
                fmt::format("Does not open its switches in time on {}", fault));
    for (const std::string_view each : switches) {
        script.checks.push_back(
            fmt::format("{{name: {0} stays 0, signal: {0}, metric: max, step: lasting fault, below: 0, "
                        "cause: Closes a switch during {1}}}",
                        each, fault));
    }
}

}  // namespace

Script lost_reading_test(const Subject& subject, std::string_view sensor) {
    const double delay_s = subject.claim(scenarios::lost_reading_key).delay_s;
    const bool is_voltage = sensor == "cell_voltage";
    const std::string title = "lost " + replace_all(std::string(sensor), "_", " ");
    const std::vector<std::string_view> switches = guarded_switches(
        subject, is_voltage
                     ? std::nullopt
                     : std::optional(sensor == "current" ? Dimension::current : Dimension::temperature));
    if (switches.empty())
        throw NotClaimed(fmt::format("the device claims no protection that needs the {}", sensor));
    if (sensor == "temperature") subject.require_thermometer();
    // An FMU keeps the last value of a reading that is lost, and can only learn of that from a flag.
    subject.require_sent(
        fmt::format("{}${}", subject.device.find("type")->text == "fmu" ? "valid(" : "", sensor));

    Script script{.description = fmt::format(
                      "No protection can work without its reading, so a {} must open the switches.", title),
                  .lost_sensor = std::string(sensor)};
    const double onset_s = write_sudden_fault(script, subject, switches, delay_s, "");
    script.outage = fmt::format("{{after: {}{}}}", seconds(onset_s + script.period_s / 2),
                                sensor == "current" ? "" : fmt::format(", cell: {}", subject.cell));
    check_opens_for_good(script, switches, title, delay_s, "a " + title);
    return script;
}

Script open_wire_test(const Subject& subject) {
    subject.require_voltages();
    const bool sees_it_lost = subject.find(scenarios::lost_reading_key) != nullptr;
    const bool has_cell_above = subject.cell < subject.pack.shape.series;
    // Without lost_reading, all that a device has promised is to trip on the two false voltages.
    const std::vector<std::string_view> switches =
        sees_it_lost ? guarded_switches(subject, std::nullopt)
                     : switches_of(has_cell_above && subject.find("over_voltage") != nullptr, true);
    double delay_s = subject.claim(sees_it_lost ? scenarios::lost_reading_key : "under_voltage").delay_s;
    for (const char* key : {"over_voltage", "under_voltage"}) {
        if (const scenarios::ProtectionClaim* claim = subject.find(key))
            delay_s = std::max(delay_s, claim->delay_s);
    }
    Script script{.description =
                      "A sense wire comes off, so that one cell reads 0 V and the next far too much, and the "
                      "switches must open."};
    write_sudden_fault(script, subject, switches, delay_s,
                       fmt::format("{{cell: {}, fault: open}}", subject.cell));
    check_opens_for_good(script, switches, "open wire", delay_s, "an open sense wire");
    return script;
}

Script charge_test(const Subject& subject) {
    constexpr double soc_to_go = 0.15;
    constexpr double imbalance = 0.2;
    const scenarios::ProtectionClaim& claim = subject.claim("over_voltage");
    subject.require_voltages();
    const battery::Cell& cell = *subject.pack.cell;
    const double degc = subject.normal_degc();
    const double top_soc = cell.ocv.soc_at(claim.trip, degc);
    const double high_soc =
        std::min(top_soc - soc_to_go, cell.ocv.soc_at(subject.normal_v(claim.trip), degc));
    if (high_soc < imbalance || claim.trip > cell.ratings.voltage_v.high + 0.3)
        throw NotClaimed(fmt::format(
            "the cell {} does not suit the over-voltage limit; --set pack.cell takes another", cell.name));

    const auto parallel = static_cast<double>(subject.pack.shape.parallel);
    const double cell_a =
        std::min(2 * subject.normal_current_a(true) / parallel, cell.ratings.current_a.high);
    const double soc_per_s = cell_a / (seconds_per_hour * cell.capacity_ah);
    Script script{
        .description =
            "A charger that goes only by the device fills a pack of which one cell is 20 points ahead.",
        .period_s = subject.period_s(std::clamp(claim.delay_s / 2, 0.5, 2.0))};
    // The cell goes on rising while the device reacts, and steps up again if it releases.
    const double rise_v =
        2 * cell.ocv.at(top_soc, degc).slope * soc_per_s * (claim.delay_s + 2 * script.period_s);
    const double again_v =
        std::fmin(claim.release, claim.trip) + cell.lasting_resistance_ohm(top_soc, degc) * cell_a;
    const double most_v = std::max(claim.trip, again_v) + claim.tolerance + rise_v;

    std::vector<std::string> socs(subject.pack.shape.cells(),
                                  fmt::format("{:.2f} %", 100 * (high_soc - imbalance)));
    std::fill_n(socs.begin() + static_cast<std::ptrdiff_t>((subject.cell - 1) * subject.pack.shape.parallel),
                subject.pack.shape.parallel, fmt::format("{:.2f} %", 100 * high_soc));
    script.pack = {fmt::format("soc: [{}]", fmt::join(socs, ", "))};
    script.other = {
        fmt::format("limits: {{cell_voltage: [0 V, {}]}}", text_of(most_v + 0.5, Dimension::voltage))};
    // The forced temperature also keeps this test, with its wide limits, away from real cells.
    script.steps = {fmt::format(
        "{{step: Charge at {} for {} or until any cell > {}, name: charge, force: {{temperature: {}}}}}",
        text_of(cell_a * parallel, Dimension::current),
        seconds(std::ceil(2 * (top_soc - high_soc) / soc_per_s)), text_of(most_v + 0.1, Dimension::voltage),
        text_of(degc, Dimension::temperature))};
    script.checks = {
        fmt::format("{{name: highest cell in a charge, signal: cell.voltage, metric: max, below: {}, claim: "
                    "{}, cause: Lets a cell be overcharged}}",
                    text_of(most_v, Dimension::voltage), text_of(claim.trip, Dimension::voltage)),
        fmt::format("{{name: lets the pack charge, signal: step.charge, metric: final, above: {}, cause: "
                    "Stops a charge far too soon}}",
                    text_of(0.2 * soc_to_go * subject.pack.one_c_a(), Dimension::charge))};
    return script;
}

}  // namespace cellbench::bench::protection
