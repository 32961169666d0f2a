// The tests of a protection that trips at a level.

#include <algorithm>

#include <fmt/format.h>

#include "bench/protection/tests.hpp"

namespace cellbench::bench::protection {
namespace {

// Distances from a claimed level, in its tolerances.
constexpr double near = 3;
constexpr double well_beyond = 10;
constexpr double farthest = 30;
/// Near a level, a ramp moves by this much in the time that the device may take to react.
constexpr double slow_pace = 0.1;

/// One protection, with its values signed as the pack's are.
class Trip {
public:
    Trip(const Subject& subject, const scenarios::ProtectionKind& kind)
        : is_current(kind.dimension == Dimension::current),
          claim(subject.claim(kind.key)),
          switches(switches_of(kind.stops_charge, kind.stops_discharge)),
          subject_(subject),
          kind_(kind) {
        if (kind.dimension == Dimension::voltage) subject.require_voltages();
        if (kind.dimension == Dimension::temperature) subject.require_thermometer();
        if (!is_current) return;
        subject.require_sent("$current");
        claim.release = missing;  // an open switch ends the fault, so there is no level to find
        claim.trip *= sense();
        // A device is told the cell's capacity, which is not quite the nominal one that defines 1C.
        const Node& written =
            *subject.device.find("claims")->find("protection")->find(kind.key)->find("trip");
        const battery::Cell& cell = *subject.pack.cell;
        if (parse_quantity(written.text, Dimension::c_rate))
            claim.tolerance += std::abs(claim.trip * (cell.capacity_ah / cell.nominal_capacity_ah - 1));
    }

    double sense() const { return is_current && kind_.stops_discharge ? -1 : kind_.sense; }
    bool releases() const { return !is_missing(claim.release); }
    /// So many tolerances from `level` toward the fault, as far as such a reading can go.
    double beyond(double level, double tolerances) const {
        const double value = level + sense() * tolerances * claim.tolerance;
        if (is_current) return sense() * std::max(sense() * value, 0.0);
        return kind_.dimension == Dimension::voltage ? std::clamp(value, 0.1, 5.5)
                                                     : std::clamp(value, -90.0, 250.0);
    }
    double fault() const { return beyond(claim.trip, well_beyond); }
    double normal() const {
        if (is_current) return subject_.normal_current_a(kind_.stops_charge);
        return kind_.dimension == Dimension::voltage ? subject_.normal_v(claim.trip) : subject_.normal_degc();
    }

    std::string text(double value) const { return text_of(value, kind_.dimension); }
    std::string force(std::string_view value) const {
        if (is_current) return fmt::format("{{current: {}}}", value);
        return fmt::format("{{cell: {}, {}: {}}}", subject_.cell, quantity(), value);
    }
    std::string force(double value) const { return force(text(value)); }
    std::string signal() const {
        return is_current ? "pack.current"
                          : fmt::format("cell.{}, cell: {}", quantity(),
                                        subject_.cell * subject_.pack.shape.parallel);
    }
    /// As in "Over-voltage protection".
    std::string name() const {
        std::string name = fmt::format("{} protection", kind_.title);
        name[0] = static_cast<char>(name[0] - 'a' + 'A');
        return name;
    }

    /// All the steps so far happen with the other readings normal.
    void enclose(Script& script) const {
        const double wanted_v = kind_.dimension == Dimension::voltage ? claim.trip : missing;
        script.steps = {fmt::format("{{steps: [{}], force: {}}}", fmt::join(script.steps, ", "),
                                    subject_.normal_forces(!kind_.stops_discharge, wanted_v))};
    }

    bool is_current;
    scenarios::ProtectionClaim claim;
    std::vector<std::string_view> switches;  // the first is the one whose levels are found

private:
    std::string_view quantity() const {
        return kind_.dimension == Dimension::voltage ? "voltage" : "temperature";
    }

    const Subject& subject_;
    const scenarios::ProtectionKind& kind_;
};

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
        "never {0}s}}",
        search.name, trip.switches.front(), wanted, seconds(std::ceil(total_s) + 1), trip.name()));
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

}  // namespace

Script level_test(const Subject& subject, const scenarios::ProtectionKind& kind) {
    constexpr double lasting_fault_s = 90;
    const Trip trip(subject, kind);
    Script script{
        .description = fmt::format(
            "A slow ramp, which waits just inside the limit, finds where the {} protection trips{}.",
            kind.title, trip.releases() ? " and where it releases" : ""),
        .period_s = subject.period_s(std::max(trip.claim.delay_s / 4, 0.05))};
    script.start(trip.switches, false);
    add_search(script, trip, kind.title,
               {"trip", trip.normal(), trip.claim.trip, 1, -1 - slow_pace, 0, "trips inside its limit",
                "trips past its limit"});
    if (!trip.is_current) {
        script.rest(lasting_fault_s + trip.claim.delay_s, "fault", trip.force(trip.fault()));
        check_stays_open(script, trip, "stays open", "fault", "lets go while the fault lasts");
    }
    if (trip.releases()) {
        add_search(script, trip, kind.title,
                   {"release", trip.fault(), trip.claim.release, -1, 1, longest_recovery_s,
                    "releases too soon", "releases too late"});
    }
    trip.enclose(script);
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
    script.start(trip.switches, false);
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
    trip.enclose(script);
    return script;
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
    const auto restart_at = [&](double level, const std::string& name, std::string_view cause) {
        script.rest(2 * reaction_s, "before " + name, trip.force(level));
        const double time_s = script.rest(script.period_s, "open before " + name, trip.force(level));
        restarts.push_back(seconds(time_s + script.period_s / 2));
        script.rest(reaction_s, "restart", trip.force(level));
        script.rest(longest_start_s + reaction_s, name, trip.force(level));
        check_stays_open(script, trip, "open before " + name, "open before " + name,
                         "does not trip within its delay");
        check_stays_open(script, trip, "open after " + name, name, cause);
    };
    script.start(trip.switches, true);
    restart_at(trip.fault(), "a restart in the fault", "misses a fault that is there at a restart");
    if (std::abs(trip.claim.trip - trip.claim.release) >= near * trip.claim.tolerance)
        restart_at((trip.claim.trip + trip.claim.release) / 2, "a restart short of the release",
                   "forgets its trip at a restart");
    if (trip.releases()) {
        script.steps.push_back(fmt::format("{{step: Rest for {} or until {} = 1, name: recovery}}",
                                           seconds(longest_recovery_s), trip.switches.front()));
        script.rest(script.period_s, "recovered");
        script.checks.push_back(
            fmt::format("{{name: recovers, signal: {}, metric: max, step: recovered, above: 1, cause: {} "
                        "never releases}}",
                        trip.switches.front(), trip.name()));
    }
    script.other.push_back(fmt::format("power_cycles: [{}]", fmt::join(restarts, ", ")));
    trip.enclose(script);
    return script;
}

}  // namespace cellbench::bench::protection
