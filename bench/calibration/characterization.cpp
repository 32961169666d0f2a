#include "bench/calibration/characterization.hpp"

#include <fmt/format.h>

#include "bench/calibration/bench_state.hpp"
#include "bench/replay/to_recording.hpp"
#include "bench/run/cell_scenario.hpp"
#include "bench/safety/board_limits.hpp"
#include "core/config/document.hpp"
#include "core/posix/child_process.hpp"
#include "scenarios/library.hpp"

namespace cellbench::bench {
namespace {

constexpr double slow_hours = 20;
constexpr double long_rest_s = 3600;
constexpr double block_rest_s = 1800;
constexpr double block_soc = 0.08;
constexpr int blocks = 12;
constexpr double storage_soc = 0.3;

/// The charge that the steps of a stored run took out.
double discharged_ah(const db::Database& database, std::int64_t run_id) {
    double total_ah = 0;
    db::for_each_stored_step(database, run_id,
                             [&](const StepResult& step) { total_ah -= std::min(step.charge_ah, 0.0); });
    return total_ah;
}

BenchChoice with_real_cells(BenchChoice choice) {
    require_real_cells(choice.bench, "a characterization");
    return choice;
}

}  // namespace

Characterization::Characterization(const std::string& cell, std::span<const std::string> overrides,
                                   std::uint64_t seed, BenchChoice choice)
    : root_(scenario_of_cell("characterize", cell, overrides)),
      sheet_(open_document(*root_.find("pack")->find("cell"), {"cell", scenarios::shipped_cells()}).parse()),
      choice_(with_real_cells(std::move(choice))),
      outline_(scenarios::read_scenario(root_, seed), choice_),
      units_(UnitLimits::of_profiles(outline_.bench())) {
    std::erase_if(sheet_.items, [](const Node& item) { return item.key == "source"; });
    if (!sheet_.find("nominal_capacity")) {
        // The data sheet's C-rates must go on meaning the same currents.
        Node nominal = *sheet_.find("capacity");
        nominal.key = "nominal_capacity";
        sheet_.items.push_back(std::move(nominal));
    }
    const PackPart part(root_, outline_, choice_);
    for (const Procedure& test : {slow_test(), pulse_test(outline_.scenario().pack.one_c_a())})
        part.make_run("test", test.steps(), Purpose::conditioning);
}

double Characterization::slow_a(bool charges) const {
    // The capacity comes from this test, so the meter's offset should be at most 2 % of its current.
    const double one_c_a = outline_.scenario().pack.one_c_a();
    const double countable_a = units_.has_own_meter ? 0 : std::min(50 * units_.meter_offset_a, one_c_a / 5);
    return procedure().measurable_a(charges, std::max(one_c_a / slow_hours, countable_a));
}

Procedure Characterization::slow_test() const {
    Procedure test = procedure();
    test.add_rest(60);
    for (const bool charges : {false, true}) {
        test.add(test.drive(charges, slow_a(charges), "") + " (20 s period)");
        test.add(fmt::format("Rest for {} s (20 s period)", long_rest_s));
    }
    return test;
}

/// A cell that gets warm ends the step, and does not trip a limit that would lose two days of tests.
std::string Characterization::warmth_stop() const {
    constexpr double margin_k = 5;
    const double limit_degc = outline_.scenario().limits.temperature_degc.high;
    if (outline_.bench().count(instruments::Probe::Kind::cell_temperature) == 0 || !std::isfinite(limit_degc))
        return "";
    return fmt::format(" or until any cell > {} degC", limit_degc - margin_k);
}

/// At each SOC: short pulses both ways for the fast dynamics, then a long discharge and a rest for the slow
/// ones.
Procedure Characterization::pulse_test(double capacity_ah) const {
    Procedure test = procedure();
    const double one_c_a = outline_.scenario().pack.one_c_a();
    const double steady_a = test.allowed_a(false, one_c_a);
    const auto pulse = [&](bool charges, double c_rate) {
        return test.drive(charges, test.allowed_a(charges, c_rate * one_c_a, true), "for 10 s") +
               ", Rest for 60 s";
    };
    test.add_rest(60);
    test.add(fmt::format(
        "{{repeat: {}, steps: [{}, {}, {}, {}, Rest for {} s]}}", blocks, pulse(false, 2), pulse(true, 0.5),
        pulse(false, 0.5),
        test.drive(false, steady_a,
                   fmt::format("for {:.0f} s{}", block_soc * capacity_ah * seconds_per_hour / steady_a,
                               warmth_stop())),
        block_rest_s));
    test.add(test.drive(true, test.allowed_a(true, one_c_a / 2),
                        fmt::format("until {:.4g} Ah{}", storage_soc * capacity_ah, warmth_stop())));
    test.add_rest(block_rest_s);
    return test;
}

double Characterization::plan() {
    choice_.state = make_bench_state(outline_);
    units_ = ask_unit_limits(outline_, *choice_.state);
    const battery::PackSpec& pack = outline_.scenario().pack;
    const auto hours_at = [&](double current_a) { return pack.one_c_a() / current_a; };
    const double charge_h = hours_at(procedure().allowed_a(true, pack.one_c_a() / 2));
    const double tapers_h = 2;
    const double moving_h = (0.5 + storage_soc) * charge_h + tapers_h + hours_at(slow_a(false)) +
                            hours_at(slow_a(true)) + hours_at(procedure().allowed_a(false, pack.one_c_a()));
    return moving_h * seconds_per_hour + 2 * pack.cell->full.rest_s + 2 * long_rest_s +
           (blocks + 1) * (block_rest_s + 210);
}

battery::FittedCell Characterization::measure(db::Database& database, const RunOptions& options,
                                              const Notices& notices, const std::string& output) {
    const PackPart part(root_, outline_, choice_);
    int number = 0;
    const auto execute = [&](const char* what, const Procedure& test) {
        notices.inform(fmt::format("Part {} of 4: {}", ++number, what));
        const std::string name =
            fmt::format("characterize {}: {}", outline_.scenario().pack.cell->name, what);
        RunOutcome outcome =
            part.make_run(name, test.steps(), Purpose::characterization).execute(database, options);
        if (outcome.verdict >= Verdict::error) throw CalibrationError(std::move(outcome));
        return outcome.run_id;
    };
    Procedure filling = procedure();
    filling.add_rest(60);
    filling.add_end(true);

    execute("a charge to full", filling);
    const std::int64_t slow = execute("a slow discharge and charge", slow_test());
    execute("a charge to full", filling);
    const std::int64_t pulses = execute("pulses", pulse_test(discharged_ah(database, slow)));

    const auto test_name = [&](std::int64_t run_id) {
        const bool has_thermometer = outline_.bench().count(instruments::Probe::Kind::cell_temperature) > 0;
        return fmt::format("run:{}@100%{}", run_id,
                           has_thermometer
                               ? ""
                               : fmt::format("@{}degC", outline_.scenario().pack.cells.front().ambient_degc));
    };
    const battery::FitRequest request{
        .slow = {test_name(slow)}, .dynamic = {test_name(pulses)}, .output = output, .kept = sheet_};
    battery::FittedCell fitted = battery::fit_cell_file(
        request, [&](const battery::TestName& name, std::vector<std::string>& warnings) {
            return load_cell_test(database, name, warnings);
        });
    std::vector<std::string>& warnings = fitted.result.warnings;
    if (const double share = units_.meter_offset_a / slow_a(false); !units_.has_own_meter && share > 0.005)
        warnings.push_back(fmt::format(
            R"(the source reads the current so roughly that the capacity may be {:.1f} % off; a shunt as "pack_current" would measure it)",
            100 * share));
    if (std::ranges::any_of(warnings,
                            [](const std::string& text) { return text.find("--") != std::string::npos; }))
        warnings.push_back(fmt::format(
            "to fit the stored tests again with such a flag: cellbench fit --slow {} --dynamic {} --keep -o "
            "{} --db {}",
            request.slow[0], request.dynamic[0], shell_quote(output), shell_quote(database.path().string())));
    return fitted;
}

}  // namespace cellbench::bench
