#include "bench/safety/compatibility.hpp"

#include <utility>

#include <fmt/core.h>

#include "bench/safety/ratings.hpp"
#include "bench/safety/safe_defaults.hpp"
#include "instruments/link_factory.hpp"
#include "scenarios/steps/step_limits.hpp"

namespace cellbench::bench {
namespace {

/// No step can put in or take out this much of a real pack's capacity unless something is wrong.
constexpr double most_capacities_in_a_step = 1.5;

/// One thermometer for the pack, or one for each parallel group, stands for all its cells.
void share_thermometers(instruments::Bench& bench, PackShape shape) {
    const std::size_t count = bench.count(instruments::Probe::Kind::cell_temperature);
    if (count != 1 && count != shape.series) return;
    const std::size_t cells_each = shape.cells() / count;
    for (instruments::InstrumentSpec& spec : bench.instruments) {
        instruments::ChannelMap shared;
        for (const instruments::Probe& probe : spec.channel_map) {
            const std::size_t copies =
                probe.kind == instruments::Probe::Kind::cell_temperature ? cells_each : 1;
            for (std::size_t i = 0; i < copies; ++i)
                shared.emplace_back(probe).index = probe.index * copies + i;
        }
        spec.channel_map = std::move(shared);
    }
}

/// Refuses what needs a reading that the bench does not take.
class WiringCheck {
public:
    WiringCheck(const instruments::Bench& bench, PackShape shape)
        : bench_(bench),
          has_cell_voltages_(shape.series == 1 || bench.count(instruments::Probe::Kind::cell_voltage) > 0),
          has_cell_currents_(shape.parallel == 1 || bench.count(instruments::Probe::Kind::cell_current) > 0),
          has_temperatures_(bench.count(instruments::Probe::Kind::cell_temperature) > 0) {}

    void check(const scenarios::Check& check) const {
        const auto is_of_cells = [](const scenarios::Signal& signal) {
            return signal.source == scenarios::Signal::Source::cell ||
                   signal.source == scenarios::Signal::Source::spread;
        };
        if (check.is_skipped) return;
        if (check.needs_pack_truth()) {
            throw InputError(
                check.location,
                fmt::format(
                    R"(the check {} needs the energy or the current that the pack really has left, which only a simulated pack knows; "skip_on_bench" leaves it out)",
                    quote(check.name)));
        }
        if (is_of_cells(check.signal) || scenarios::needs_truth(check.metric))
            require_truth(check, *check.signal.info);
        for (const scenarios::Condition& condition : check.when) {
            if (is_of_cells(condition.signal)) require_truth(check, *condition.signal.info);
        }
    }

    void require_truth(const scenarios::Check& check, const SignalInfo& info) const {
        const std::string what = "the check " + quote(check.name);
        switch (info.truth_needs) {
            case TruthNeeds::nothing: break;
            case TruthNeeds::cell_voltage: require_cell_voltages(check.location, what); break;
            case TruthNeeds::cell_current: require_cell_currents(check.location, what); break;
            case TruthNeeds::cell_temperature: require_temperatures(check.location, what); break;
            case TruthNeeds::plant:
                throw InputError(
                    check.location,
                    fmt::format(
                        "{} needs each cell's true {}, which only a run without --bench knows{}; "
                        "\"skip_on_bench\" leaves it out",
                        what, info.title,
                        info.step != nullptr ? fmt::format("; a bench measures step.{}", info.name) : ""));
        }
    }

    void check(const scenarios::Step& step) const {
        if (step.ambient_degc)
            require(bench_.chamber.has_value(), step.location, "a change of ambient temperature", "chamber");
        const auto* action = std::get_if<scenarios::Action>(&step.body);
        const auto* repeat = std::get_if<scenarios::Repeat>(&step.body);
        if (action && !action->forces.empty()) {
            throw InputError(step.location,
                             fmt::format("{} forces readings, which only simulated or emulated cells can "
                                         "give, and the bench {} has real ones",
                                         quote(step.text), quote(bench_.name)));
        }
        if (action && action->soak_degc) require_temperatures(step.location, "a soak");
        if (!action && !repeat) return;
        for (const scenarios::Stop& stop : action ? action->stops : repeat->stops) {
            const std::string what = "the stop " + quote(stop.text);
            if (stop.signal == scenarios::Stop::Signal::temperature)
                require_temperatures(step.location, what);
            if (stop.scope == scenarios::Stop::Scope::pack) continue;
            if (stop.signal == scenarios::Stop::Signal::voltage) require_cell_voltages(step.location, what);
            if (stop.signal == scenarios::Stop::Signal::soc) require_cell_currents(step.location, what);
        }
    }

    /// A limit that was asked for and cannot be watched would only seem to protect.
    void check(const battery::Limits& stated, const battery::Limits& unstated,
               const Location& location) const {
        if (stated.cell_current_a != unstated.cell_current_a)
            require_cell_currents(location, "the limit on cell_current");
        if (stated.temperature_degc != unstated.temperature_degc || stated.warming_k_per_s != unbounded) {
            require_temperatures(location, "a limit on temperature");
        }
    }

    bool has_cell_voltages() const { return has_cell_voltages_; }
    bool has_temperatures() const { return has_temperatures_; }

private:
    void require(bool is_there, const Location& location, std::string_view what, std::string_view key) const {
        if (is_there) return;
        throw InputError(location, fmt::format("{} needs {}, which the bench {} does not have", what,
                                               quote(key), quote(bench_.name)));
    }
    void require_cell_voltages(const Location& location, std::string_view what) const {
        require(has_cell_voltages_, location, what, "cell_voltage");
    }
    void require_cell_currents(const Location& location, std::string_view what) const {
        require(has_cell_currents_, location, what, "cell_current");
    }
    void require_temperatures(const Location& location, std::string_view what) const {
        require(has_temperatures_, location, what, "cell_temperature");
    }

    const instruments::Bench& bench_;
    bool has_cell_voltages_;
    bool has_cell_currents_;
    bool has_temperatures_;
};

/// Real cells have a scatter of their own, so none is drawn for them.
void drop_scatter(scenarios::Scenario& scenario) {
    for (std::size_t cell = 0; cell < scenario.stated.nominal.size(); ++cell)
        scenario.pack.cells[cell].traits = scenario.stated.nominal[cell];
    if (scenario.stated.tolerance)
        scenario.warnings.push_back(scenario.stated.tolerance->describe(
            "real cells differ by themselves, so no scatter is drawn for them"));
}

/// A calibration brings the cells to a drawn start, and measures their capacity.
void refuse_inventions(const scenarios::Scenario& scenario, bool is_calibrated) {
    if (scenario.stated.invented && !is_calibrated) {
        throw InputError(*scenario.stated.invented,
                         "a drawn value cannot be a fact about real cells; state it, move it under "
                         "\"simulation\", or add --sim or --calibrate");
    }
    if (!scenario.faults.empty()) {
        throw InputError(
            scenario.faults.front().location,
            "faults can only be simulated; add --sim, move them under \"simulation\", or --set faults=null");
    }
}

/// Switching the outputs off does not cool a chamber. A simulation may try it, to see the limit trip.
void refuse_scorching(scenarios::Scenario& scenario, bool is_simulated) {
    const auto check = [&](std::optional<double> ambient_degc, const Location& location) {
        if (ambient_degc.value_or(unbounded) < scenario.limits.temperature_degc.low)
            scenario.warnings.push_back(location.describe(
                fmt::format("an ambient of {} is below the temperature limit of {}",
                            format_quantity(*ambient_degc, Dimension::temperature),
                            format_quantity(scenario.limits.temperature_degc.low, Dimension::temperature))));
        if (ambient_degc.value_or(-unbounded) <= scenario.limits.temperature_degc.high) return;
        const std::string cause =
            fmt::format("an ambient of {} is above the temperature limit of {}",
                        format_quantity(*ambient_degc, Dimension::temperature),
                        format_quantity(scenario.limits.temperature_degc.high, Dimension::temperature));
        if (!is_simulated) throw InputError(location, cause);
        scenario.warnings.push_back(location.describe(cause));
    };
    check(scenario.first_ambient_degc, scenario.stated.ambient.value_or(scenario.location));
    scenarios::for_each_step(scenario.steps,
                             [&](const scenarios::Step& step) { check(step.ambient_degc, step.location); });
}

/// A scenario's debounce holds only for limits of its own that are tighter than the others.
void warn_of_idle_debounce(scenarios::Scenario& scenario, const battery::Limits& fixed) {
    using battery::Debounces;
    using battery::Limits;
    const auto is_idle = [&](Range Limits::* limit, double Debounces::* wait) {
        const double fixed_s = fixed.debounce.*wait;
        return scenario.limits.debounce.*wait > (is_missing(fixed_s) ? 0 : fixed_s) &&
               fixed.*limit != Range{} && (fixed.*limit).intersection(scenario.limits.*limit) == fixed.*limit;
    };
    if (!is_idle(&Limits::cell_voltage_v, &Debounces::cell_voltage_s) &&
        !is_idle(&Limits::current_a, &Debounces::current_s) &&
        !is_idle(&Limits::temperature_degc, &Debounces::temperature_s))
        return;
    scenario.warnings.push_back(
        scenario.location.describe("its \"debounce\" does not hold for the limits of the cell file and the "
                                   "bench; state it under \"limits\" in the bench file too"));
}

void warn_of_idle_bleed(scenarios::Scenario& scenario) {
    const auto device =
        std::ranges::find(scenario.estimators, scenario.obeyed, &scenarios::EstimatorSpec::name);
    if (device == scenario.estimators.end() || !scenario.pack.bleed.is_fitted() || device->is_at_an_address())
        return;
    scenario.warnings.push_back(scenario.location.describe(
        fmt::format("{} is not a board, so it cannot bleed real cells; its balancing is only recorded",
                    quote(device->name))));
}

std::vector<battery::Limits> tighten_limits(scenarios::Scenario& scenario, const instruments::Bench& bench,
                                            const WiringCheck& wiring) {
    const battery::PackSpec& pack = scenario.pack;
    const battery::Limits of_cell = battery::default_limits(pack);
    const battery::Limits of_bench =
        bench.limits ? battery::read_limits(*bench.limits, {}, pack.one_c_a()) : battery::Limits{};
    wiring.check(of_bench, {}, bench.location);
    wiring.check(scenario.limits, of_cell, scenario.location);

    battery::Limits fixed = battery::tightest(of_bench, of_cell);
    add_temperature_limits(scenario, bench, fixed);
    warn_of_idle_debounce(scenario, fixed);
    if (fixed.step_charge_ah == unbounded) {
        fixed.step_charge_ah =
            most_capacities_in_a_step * pack.cell->capacity_ah * static_cast<double>(pack.shape.parallel);
    }
    std::vector<battery::Limits> tables{fixed,
                                        battery::tightest(scenario.limits, {.debounce = fixed.debounce})};
    const battery::Limits asked = std::exchange(scenario.limits, battery::tightest(tables[0], tables[1]));

    // A cell's limit that only the pack's reading can watch keeps its own debounce.
    for (const battery::Limits& table : std::vector(tables)) {
        battery::Limits through_pack{.debounce = {.pack_voltage_s = table.debounce.cell_voltage_s,
                                                  .current_s = table.debounce.cell_current_s}};
        if (pack.shape.parallel == 1) through_pack.current_a = table.cell_current_a;
        if (!wiring.has_cell_voltages())
            through_pack.pack_voltage_v = table.cell_voltage_v.scaled(static_cast<double>(pack.shape.series));
        if (through_pack.current_a == Range{} && through_pack.pack_voltage_v == Range{}) continue;
        scenario.limits = battery::tightest(scenario.limits, through_pack);
        tables.push_back(through_pack);
    }

    for (const auto limit : {&battery::Limits::cell_voltage_v, &battery::Limits::current_a,
                             &battery::Limits::temperature_degc}) {
        if (asked.*limit == of_cell.*limit || asked.*limit == scenario.limits.*limit) continue;
        scenario.warnings.push_back(scenario.location.describe(
            "its limits are wider than the bench's or the cell file's, which hold"));
        break;
    }
    return tables;
}

}  // namespace

void match_pack(scenarios::Scenario& scenario, instruments::Bench& bench) {
    const PackShape shape = scenario.pack.shape;
    share_thermometers(bench, shape);
    const auto require = [&](std::string_view key, std::size_t found, std::size_t wanted) {
        if (found == 0 || found == wanted) return;
        throw InputError(
            {bench.location.file, 0, std::string(key)},
            fmt::format("found {}, expected {} for the pack of {}, which has {} in series and {} in parallel",
                        found, wanted, scenario.location.file, shape.series, shape.parallel));
    };
    require("cell_voltage.channels", bench.count(instruments::Probe::Kind::cell_voltage), shape.series);
    require("cell_current.channels", bench.count(instruments::Probe::Kind::cell_current), shape.cells());
    require("cell_temperature.channels", bench.count(instruments::Probe::Kind::cell_temperature),
            shape.cells());
    require("cells", bench.cells.size(), shape.cells());
    for (std::size_t cell = 0; cell < bench.cells.size(); ++cell) {
        const double measured_ah = bench.cells[cell].capacity_ah;
        if (!is_missing(measured_ah))
            scenario.pack.cells[cell].traits.capacity_scale = measured_ah / scenario.pack.cell->capacity_ah;
    }
}

std::vector<battery::Limits> adapt_to_bench(scenarios::Scenario& scenario, instruments::Bench& bench,
                                            bool is_simulated, bool is_calibrated) {
    if (scenario.recording)
        throw InputError(scenario.location, "it plays a recording, which needs no --bench");
    if (!is_simulated) instruments::require_addresses(bench);
    if (!is_simulated) refuse_inventions(scenario, is_calibrated);
    if (!is_simulated) drop_scatter(scenario);
    if (!is_simulated) warn_of_idle_bleed(scenario);
    std::ranges::for_each(scenario.checks, &scenarios::Check::put_on_bench);
    for (scenarios::Check& check : scenario.checks) check.is_calibrated = is_calibrated;
    scenario.doubts_cells = true;
    match_pack(scenario, bench);

    const WiringCheck wiring(bench, scenario.pack.shape);
    for (const scenarios::Check& check : scenario.checks) wiring.check(check);
    scenarios::for_each_step(scenario.steps, [&](const scenarios::Step& step) { wiring.check(step); });
    if (!wiring.has_cell_voltages() && !bench.cells_are_unwatched) {
        const std::string danger = bench.location.describe(
            "it has no \"cell_voltage\", so one cell of the string could be overcharged unseen; if something "
            "else "
            "protects the cells, write \"cell_voltage: none\"");
        if (!is_simulated) throw InputError(danger);
        scenario.warnings.push_back(danger);
    }
    if (!wiring.has_temperatures() && !is_simulated) {
        scenario.warnings.push_back(
            bench.location.describe("it has no \"cell_temperature\", so a hot cell goes unseen"));
    }

    const double error_v = bench.instruments[bench.charger].profile.capabilities.voltage.of_reading.bound(
        scenario.pack.cell->ratings.voltage_v.high * static_cast<double>(scenario.pack.shape.series));
    scenarios::for_each_step(scenario.steps, [&](const scenarios::Step& step) {
        const auto* action = std::get_if<scenarios::Action>(&step.body);
        if (!action || action->control != Control::voltage ||
            error_v < 0.02 * static_cast<double>(scenario.pack.shape.series))
            return;
        scenario.warnings.push_back(step.location.describe(
            fmt::format("the source holds a voltage only to within {}, so this may end at once, or overshoot",
                        format_quantity(error_v, Dimension::voltage, 2))));
    });

    std::vector<battery::Limits> tables = tighten_limits(scenario, bench, wiring);
    pass_ambient_to_chamber(scenario, bench);
    bench.chamber_need = is_calibrated ? instruments::ChamberNeed{} : chamber_need_of(scenario);
    refuse_scorching(scenario, is_simulated);
    warn_of_unlimited_holds(scenario);
    warn_of_sustained_currents(scenario);
    for (std::string& warning :
         scenarios::check_steps_against(scenario.steps, scenario.limits, scenario.pack.shape)) {
        if (std::ranges::count(scenario.warnings, warning) == 0)
            scenario.warnings.push_back(std::move(warning));
    }
    require_ratings(scenario, bench, bench.instruments[bench.charger].profile.capabilities.ratings,
                    bench.instruments[bench.discharger].profile.capabilities.ratings);
    require_speed(scenario, bench);
    warn_of_relay_wear(scenario, bench);
    return tables;
}

}  // namespace cellbench::bench
