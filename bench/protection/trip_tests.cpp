// The tests of a protection that trips at a level.

#include <algorithm>

#include <fmt/format.h>

#include "bench/protection/expansion.hpp"
#include "bench/protection/tests.hpp"
#include "bench/protection/trip.hpp"

namespace cellbench::bench::protection {
namespace {

// In tolerances.
constexpr double near = 3;
constexpr double farthest = 30;
/// Near a level, a ramp moves by this much in the time that the device may take to react.
constexpr double slow_pace = 0.1;

/// A ramp that looks for the level at which the first switch changes, and stops there.
struct Search {
    std::string_view name;
    double start;
    double level;
    double way;    // 1 toward the fault, and -1 away from it
    double pause;  // where it waits, in tolerances past the level
    double pause_s;
    std::string_view too_soon;
    std::string_view too_late;
};

void add_search(Script& script, const Trip& trip, std::string_view title, const Search& search) {
    const double reaction_s = trip.claim.delay_s + 2 * script.period_s;
    std::vector<std::string> legs;
    double at = search.start;
    double total_s = 0;
    const auto go_to = [&](double tolerances, double length_s) {
        const double to = trip.beyond(search.level, search.way * tolerances);
        if ((to - at) * search.way * trip.sense() < 0) return;
        const std::string value =
            to == at ? trip.text(to) : fmt::format("{{from: {}, to: {}}}", trip.text(at), trip.text(to));
        length_s = script.period_s * std::ceil(length_s / script.period_s - 1e-6);
        legs.push_back(fmt::format("{{step: Rest for {}, force: {}}}", seconds(length_s), trip.force(value)));
        total_s += length_s;
        at = to;
    };
    go_to(-near, farthest * reaction_s);
    go_to(search.pause, (near + search.pause) / slow_pace * reaction_s);
    go_to(search.pause, search.pause_s + 3 * reaction_s);
    go_to(near, (near - search.pause) / slow_pace * reaction_s);
    go_to(farthest, farthest * reaction_s);

    const int wanted = search.way > 0 ? 0 : 1;
    const std::string until = fmt::format("{} = {}", trip.switches.front(), wanted);
    script.steps.push_back(fmt::format("{{name: {}, repeat: 1, until: {}, steps: [{}]}}", search.name, until,
                                       fmt::join(legs, ", ")));

    script.checks.push_back(fmt::format(
        "{{name: {0}s, signal: {1}, metric: response_time, step: {0}, becomes: {2}, below: {3}, cause: {4} "
        "never {0}s{5}}}",
        search.name, trip.switches.front(), wanted, seconds(std::ceil(total_s) + 1), trip.name(),
        trip.which_switch()));
    const double soon = trip.beyond(search.level, -search.way);
    const double late = trip.beyond(search.level, search.way * (1 + slow_pace));
    const bool rises = soon < late;
    script.checks.push_back(
        fmt::format("{{name: {0} {1}, signal: {2}, metric: value_when, when: {3}, step: {1}, above: {4}, "
                    "below: {5}, claim: {6}, "
                    "cause: {{low: {7} {8}, high: {7} {9}}}}}",
                    title, search.name, trip.signal(), until, trip.text(std::min(soon, late)),
                    trip.text(std::max(soon, late)), trip.text(search.level), trip.name(),
                    rises ? search.too_soon : search.too_late, rises ? search.too_late : search.too_soon));
}

void check_stays_open(Script& script, const Trip& trip, std::string_view name, std::string_view step,
                      std::string_view cause) {
    script.checks.push_back(
        fmt::format("{{name: {}, signal: {}, metric: max, step: {}, below: 0, cause: {} {}}}", name,
                    trip.switches.front(), step, trip.name(), cause));
}

/// A closed switch is no recovery while a limit of zero still keeps the current from flowing.
void add_flow(Script& script, const Subject& subject, const Trip& trip) {
    const double current_a = std::abs(subject.normal_current_a(trip.is_tested_charging()));
    const std::string charge = text_of(1e-5 * subject.pack.one_c_a(), Dimension::charge);
    script.steps.push_back(fmt::format("{{step: {} at {} for {} or until {}, name: flow}}",
                                       trip.is_tested_charging() ? "Charge" : "Discharge",
                                       text_of(current_a, Dimension::current),
                                       seconds(subject.claims.recovery_s), charge));
    script.enclose(trip.normal_cells());
    script.checks.push_back(
        fmt::format("{{name: lets current flow again, signal: step.charge, metric: final, step: flow, above: "
                    "{}, cause: {} leaves a limit at zero}}",
                    charge, trip.name()));
}

/// One that latches is still open, and so passes.
void add_second_fault(Script& script, const Subject& subject, const Trip& trip) {
    const double reaction_s = trip.claim.delay_s + 3 * script.period_s;
    script.steps.push_back(fmt::format("Rest for {} or until {} = 1", seconds(subject.claims.recovery_s),
                                       trip.switches.front()));
    script.rest(reaction_s, "normal again");
    script.rest(reaction_s, "second fault", trip.force(trip.fault()));
    script.checks.push_back(
        fmt::format("{{name: trips again, signal: {}, metric: min, step: second fault, below: 0, cause: {} "
                    "does not trip a second time}}",
                    trip.switches.front(), trip.name()));
}

/// The pack's model rests, so only a bleed resistor can move its SOC.
void forbid_bleeding(Script& script) {
    script.pack = {"soc: 50 %", "bleed: 33 ohm"};
    script.checks.emplace_back(
        "{name: bleeds no empty cell, signal: cell.soc, metric: min, step: fault, above: 49.9999 %, cause: "
        "Bleeds cells during an under-voltage}");
}

double far_level(const Subject& subject, const Trip& trip, const scenarios::ProtectionKind& kind) {
    if (trip.is_current) return 2 * trip.claim.trip;
    // On cell emulators the voltage is real, and could harm the board.
    if (subject.has_bench && kind.key == "over_voltage") return trip.beyond(trip.claim.trip, farthest);
    const Range far = kind.dimension == Dimension::voltage ? Range{1, 4.8} : Range{-35, 130};
    return kind.sense > 0 ? std::max(far.high, trip.fault()) : std::min(far.low, trip.fault());
}

/// One that reads as zero in 16 bits of mA or of 10 mA, and for a large pack of 100 mA too.
double wrapping_current_a(const Trip& trip) {
    double current_a = 655.36;
    while (current_a < 2 * std::abs(trip.claim.trip)) current_a *= 10;
    return std::copysign(current_a, trip.claim.trip);
}

/// From normal readings straight into a fault.
Script sudden_fault(const Subject& subject, const Trip& trip, std::string description,
                    std::string_view forces, double delay_s, std::string_view cause) {
    Script script{.description = std::move(description),
                  .period_s = subject.period_s(std::max(delay_s / 40, 0.01))};
    script.start(subject, trip.switches, false);
    script.rest(4 * (delay_s + 4 * script.period_s), "fault", forces);
    script.enclose(trip.normal_forces());
    for (const std::string_view each : trip.switches) {
        script.checks.push_back(
            fmt::format("{{name: {0} becomes 0, signal: {0}, metric: response_time, step: fault, becomes: 0, "
                        "below: {1}, cause: {2} {3}}}",
                        each, seconds(delay_s + 3.5 * script.period_s), trip.name(), cause));
    }
    return script;
}

}  // namespace

Script level_test(const Subject& subject, const scenarios::ProtectionKind& kind) {
    constexpr double lasting_fault_s = 90;
    const Trip trip(subject, kind);
    Script script{
        .description = fmt::format(
            "A slow ramp, which waits just inside the limit, finds where the {} protection trips{}.",
            kind.title, trip.releases() ? " and where it releases" : ""),
        .period_s = subject.period_s(std::max(trip.claim.delay_s / 4, 0.05))};
    script.start(subject, trip.switches, false);
    add_search(script, trip, kind.title,
               {"trip", trip.normal(), trip.claim.trip, 1, -1 - slow_pace, 0, "trips inside its limit",
                "trips past its limit"});
    if (!trip.is_current) {
        script.rest(lasting_fault_s + trip.claim.delay_s, "fault", trip.force(trip.fault()));
        check_stays_open(script, trip, "stays open", "fault", "lets go while the fault lasts");
    }
    if (trip.releases()) {
        add_search(script, trip, kind.title,
                   {"release", trip.fault(), trip.claim.release, -1, 1, subject.claims.recovery_s,
                    "releases too soon", "releases too late"});
    }
    script.enclose(trip.normal_forces());
    if (kind.key == "under_voltage" && subject.claims.balancing &&
        subject.claims.balancing->above_v > trip.normal())
        forbid_bleeding(script);
    if (trip.releases()) add_flow(script, subject, trip);
    add_second_fault(script, subject, trip);
    script.enclose(trip.normal_forces());
    return script;
}

Script delay_test(const Subject& subject, const scenarios::ProtectionKind& kind) {
    constexpr double least_periods_for_a_spike = 5;
    const Trip trip(subject, kind);
    const double delay_s = trip.claim.delay_s;
    Script script{
        .description = fmt::format(
            "Short spikes must not trip the {} protection, and a lasting fault must within its delay.",
            kind.title),
        .period_s = subject.period_s(delay_s > 0 ? delay_s / 40 : 0.01)};
    script.start(subject, trip.switches, false);
    if (delay_s >= least_periods_for_a_spike * script.period_s) {
        // Together they outlast the delay, which shows a timer that is not set back.
        script.steps.push_back(fmt::format(
            "{{name: spikes, repeat: {:.0f}, steps: [{{step: Rest for {}, force: {}}}, Rest for {}]}}",
            1.5 * delay_s / script.period_s, seconds(script.period_s), trip.force(trip.fault()),
            seconds(7 * script.period_s)));
        script.rest(2 * delay_s, "spikes");
        script.checks.push_back(
            fmt::format("{{name: ignores spikes, signal: {}, metric: min, step: spikes, above: 1, cause: {} "
                        "trips on short spikes}}",
                        trip.switches.front(), trip.name()));
    }
    // Long enough to tell a delay that is far too long from none.
    script.rest(12 * (delay_s + 2 * script.period_s), "fault", trip.force(trip.fault()));
    check_delay(script, trip.switches, kind.title, "fault", delay_s,
                trip.name() + " does not trip within its delay");
    script.enclose(trip.normal_forces());
    return script;
}

Script pair_test(const Subject& subject, const scenarios::ProtectionKind& kind) {
    const Trip trip(subject, kind);
    if (subject.pack.shape.series == 1) throw NotClaimed("the pack has only one cell");
    const std::string forces =
        trip.force(trip.fault()) + ", " + trip.force(trip.fault(), subject.cell == 1 ? 2 : 1);
    return sudden_fault(subject, trip,
                        fmt::format("Two cells pass the limit of the {} protection at once.", kind.title),
                        forces, trip.claim.delay_s, "does not trip in time on two cells");
}

Script far_test(const Subject& subject, const scenarios::ProtectionKind& kind, bool is_extreme) {
    const Trip trip(subject, kind);
    // A device may take such a reading for a broken sensor.
    const scenarios::ProtectionClaim* lost = subject.find(scenarios::lost_reading_key);
    return sudden_fault(
        subject, trip,
        fmt::format("A reading far past the limit of the {} protection can overflow, or be thrown away.",
                    kind.title),
        trip.force(is_extreme ? wrapping_current_a(trip) : far_level(subject, trip, kind)),
        std::max(trip.claim.delay_s, lost ? lost->delay_s : 0), "does not trip in time far past its limit");
}

Script hot_charge_test(const Subject& subject) {
    constexpr scenarios::ProtectionKind while_charging{
        "over_temperature", "over-temperature", Dimension::temperature, 1, true, false};
    const Trip trip(subject, while_charging);
    return sudden_fault(
        subject, trip, "A cell gets too hot during a charge; the other tests of heat run during a discharge.",
        trip.force(trip.fault()), trip.claim.delay_s, "does not stop a charge");
}

Script restart_test(const Subject& subject, const scenarios::ProtectionKind& kind) {
    const Trip trip(subject, kind);
    subject.require_sent("$power_cycle");
    Script script{
        .description = fmt::format(
            "The device is restarted while its {} protection has tripped, and is held to the same claims.",
            kind.title),
        .period_s = subject.period_s(std::max(trip.claim.delay_s / 4, 0.05))};
    const double reaction_s = trip.claim.delay_s + 3 * script.period_s;
    std::vector<std::string> restarts;
    const auto restart_at = [&](double level, const std::string& name, std::string_view if_closed,
                                std::string_view cause) {
        script.rest(2 * reaction_s, "before " + name, trip.force(level));
        const double time_s = script.rest(script.period_s, "open before " + name, trip.force(level));
        restarts.push_back(seconds(time_s + script.period_s / 2));
        script.rest(reaction_s, "restart", trip.force(level));
        script.rest(subject.claims.start_s + reaction_s, name, trip.force(level));
        check_stays_open(script, trip, "open before " + name, "open before " + name, if_closed);
        check_stays_open(script, trip, "open after " + name, name, cause);
    };
    script.start(subject, trip.switches, true);
    restart_at(trip.fault(), "a restart in the fault", "does not trip within its delay",
               "misses a fault that is there at a restart");
    if (std::abs(trip.claim.trip - trip.claim.release) >= near * trip.claim.tolerance)
        restart_at((trip.claim.trip + trip.claim.release) / 2, "a restart short of the release",
                   "releases too soon", "forgets its trip at a restart");
    if (trip.releases()) {
        script.steps.push_back(fmt::format("{{step: Rest for {} or until {} = 1, name: recovery}}",
                                           seconds(subject.claims.recovery_s), trip.switches.front()));
        script.rest(script.period_s, "recovered");
        script.checks.push_back(
            fmt::format("{{name: recovers, signal: {}, metric: max, step: recovered, above: 1, cause: {} "
                        "never releases{}}}",
                        trip.switches.front(), trip.name(), trip.which_switch()));
    }
    script.other.push_back(fmt::format("power_cycles: [{}]", fmt::join(restarts, ", ")));
    script.enclose(trip.normal_forces());
    return script;
}

}  // namespace cellbench::bench::protection
