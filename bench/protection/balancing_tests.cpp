// The tests of balancing. Some devices balance only while charging and some only after a rest, so each test
// offers both.

#include <algorithm>

#include <fmt/format.h>

#include "bench/protection/expansion.hpp"
#include "bench/protection/tests.hpp"

namespace cellbench::bench::protection {
namespace {

constexpr double charging_s = 600;
constexpr double resting_s = 3600;
constexpr double stopping_s = 120;

/// Voltages at which a device must bleed the high cell and no other, and no protection trips.
struct Imbalance {
    scenarios::BalancingClaim claim;
    double low_v;
    double high_v;
};

Imbalance imbalance_for(const Subject& subject, double most_v = unbounded) {
    if (!subject.claims.balancing) throw NotClaimed("the device does not claim balancing");
    if (subject.pack.shape.series == 1) throw NotClaimed("one cell has nothing to be balanced with");
    subject.require_voltages();
    const scenarios::BalancingClaim& claim = *subject.claims.balancing;
    if (const scenarios::ProtectionClaim* limit = subject.find("over_voltage"))
        most_v = std::min(most_v, limit->trip - 3 * limit->tolerance);
    const double low_v = std::max(claim.above_v + 0.03, subject.normal_v());
    const double high_v = std::min(low_v + 4 * claim.within_v + 0.02, most_v);
    if (high_v < low_v + 2 * claim.within_v)
        throw NotClaimed(
            "there is no room for an imbalance between the balancing voltage and the top of the cell's "
            "range");
    return {claim, low_v, high_v};
}

std::string forced_voltages(const Subject& subject, double others_v, double tested_v) {
    return fmt::format("{{voltage: {}}}, {{cell: {}, voltage: {}}}", text_of(others_v, Dimension::voltage),
                       subject.cell, text_of(tested_v, Dimension::voltage));
}

void charge_then_rest(Script& script, const Subject& subject, std::string_view name, std::string_view forces,
                      Range lengths_s, std::string_view until = "") {
    for (const bool charges : {true, false}) {
        const double length_s =
            charges
                ? lengths_s.low
                : std::max(lengths_s.high, lengths_s.high > stopping_s ? subject.claims.long_rest_s() : 0);
        script.steps.push_back(fmt::format(
            "{{step: Rest for {}{}, name: {}, force: [{{temperature: {}, current: {}}}{}{}]}}",
            seconds(std::ceil(length_s)), until, name, text_of(subject.normal_degc(), Dimension::temperature),
            text_of(charges ? subject.normal_current_a(true) / 2 : 0, Dimension::current),
            forces.empty() ? "" : ", ", forces));
    }
}

/// One cell is high until the device bleeds something.
Script provoked(const Subject& subject, const Imbalance& imbalance, std::string description) {
    Script script{.description = std::move(description), .period_s = subject.period_s(2)};
    charge_then_rest(script, subject, "imbalance",
                     forced_voltages(subject, imbalance.low_v, imbalance.high_v), {charging_s, resting_s},
                     " or until dut.balance > 0");
    return script;
}

}  // namespace

Script bleeding_test(const Subject& subject) {
    const Imbalance imbalance = imbalance_for(subject);
    Script script =
        provoked(subject, imbalance, "One cell is higher than the others, and it alone must be bled.");
    charge_then_rest(script, subject, "bleeding", forced_voltages(subject, imbalance.low_v, imbalance.high_v),
                     {stopping_s, stopping_s});
    const std::size_t parallel = subject.pack.shape.parallel;
    for (std::size_t other = 1; other <= subject.pack.shape.series; ++other) {
        if (other == subject.cell) continue;
        script.checks.push_back(
            fmt::format("{{name: leaves cell {} alone, signal: dut.balance, cell: {}, metric: max, step: "
                        "bleeding, below: 0, cause: Bleeds the wrong cell}}",
                        other, other * parallel));
    }
    script.checks.push_back(
        fmt::format("{{name: bleeds the high cell, signal: dut.balance, cell: {}, metric: response_time, "
                    "becomes: '> 0', below: 2 d, cause: Does not bleed a cell that is high}}",
                    subject.cell * parallel));
    return script;
}

Script idling_test(const Subject& subject) {
    const Imbalance imbalance = imbalance_for(subject);
    Script script = provoked(
        subject, imbalance,
        "Bleeding must stop once the cells are level, and must not start below the balancing voltage.");
    const auto expect_none = [&](std::string_view name, double others_v, double tested_v,
                                 std::string_view cause) {
        const std::string forces = forced_voltages(subject, others_v, tested_v);
        charge_then_rest(script, subject, "stopping", forces, {stopping_s, stopping_s});
        charge_then_rest(script, subject, name, forces, {charging_s, resting_s});
        script.checks.push_back(fmt::format(
            "{{name: bleeds no {0}, signal: dut.balance, metric: max, step: {0}, below: 0, cause: {1}}}",
            name, cause));
    };
    expect_none("level cells", imbalance.high_v, imbalance.high_v, "Bleeds cells that are level");
    const double below_v = imbalance.claim.above_v - 0.03;
    if (below_v > subject.normal_v(0))
        expect_none("low cells", below_v - (imbalance.high_v - imbalance.low_v), below_v,
                    "Bleeds below its balancing voltage");
    return script;
}

Script convergence_test(const Subject& subject) {
    constexpr double usual_bleed_c = 0.04;
    constexpr double patience =
        4;  // for a device that pauses to measure, or bleeds odd and even cells in turn
    const battery::Cell& cell = *subject.pack.cell;
    const double degc = room_temperature_degc;
    const Imbalance imbalance = imbalance_for(subject, cell.ocv.at(1, degc).value);
    const double low_soc = cell.ocv.soc_at(imbalance.low_v, degc);
    const double high_soc = cell.ocv.soc_at(imbalance.high_v, degc);
    const battery::Bleed& fitted = subject.pack.bleed;
    const double bleed_a = fitted.is_fitted() ? imbalance.low_v * fitted.conductance_s(1)
                                              : usual_bleed_c * subject.pack.one_c_a();
    // A cell reads low while it is bled, and comes back up when that stops.
    const auto parallel = static_cast<double>(subject.pack.shape.parallel);
    const double limit_v =
        imbalance.claim.within_v + 0.003 +
        bleed_a * (cell.lasting_resistance_ohm(low_soc, degc) / parallel + 2 * fitted.wire_ohm);
    if (imbalance.high_v - imbalance.low_v < 1.5 * limit_v)
        throw NotClaimed("the cell's range leaves too little imbalance to show that it shrinks");

    Script script{.description =
                      "The resistors bleed a pack whose cells are out of balance, which must end level "
                      "without draining the lowest.",
                  .period_s = subject.period_s(5)};
    std::vector<std::string> socs;
    for (std::size_t i = 0; i < subject.pack.shape.cells(); ++i) {
        const double share = static_cast<double>(subject.pack.shape.position_of(i)) /
                             static_cast<double>(subject.pack.shape.series - 1);
        socs.push_back(fmt::format("{:.4f} %", 100 * std::lerp(low_soc, high_soc, share)));
    }
    script.pack = {fmt::format("soc: [{}]", fmt::join(socs, ", ")),
                   fmt::format("bleed: {:.3g} ohm", imbalance.low_v / bleed_a)};
    const double needed_s =
        patience * (high_soc - low_soc) * cell.capacity_ah * parallel / bleed_a * seconds_per_hour;
    charge_then_rest(script, subject, "balancing", "", {needed_s + charging_s, needed_s + resting_s});
    script.checks = {fmt::format("{{name: spares the lowest cell, signal: cell.soc, cell: 1, metric: final, "
                                 "above: {:.4f} %, cause: Drains the lowest cell}}",
                                 100 * (low_soc - 0.1 * (high_soc - low_soc))),
                     fmt::format("{{name: spread after balancing, signal: spread.voltage, metric: final, "
                                 "below: {}, claim: {}, cause: Balancing does not bring the cells together}}",
                                 text_of(limit_v, Dimension::voltage),
                                 text_of(imbalance.claim.within_v, Dimension::voltage))};
    return script;
}

}  // namespace cellbench::bench::protection
