#include "bench/safety/preflight.hpp"

#include <fmt/core.h>

#include "bench/safety/cross_checks.hpp"
#include "bench/safety/diagnosis.hpp"
#include "bench/safety/ratings.hpp"
#include "scenarios/soak.hpp"

namespace cellbench::bench {
namespace {

void require_polarity(const Sample& sample) {
    constexpr double surely_a_cell_v = 0.3;
    const auto require = [](double voltage_v, const std::string& name) {
        const std::string shown = format_quantity(voltage_v, Dimension::voltage);
        if (voltage_v < -surely_a_cell_v)
            throw BenchError(fmt::format("{} reads {}: its leads are reversed", name, shown));
        if (voltage_v < surely_a_cell_v)
            throw BenchError(fmt::format("{} reads {}: is it connected?", name, shown));
    };
    for (std::size_t i = 0; i < sample.cell_voltage_v.size(); ++i)
        require(sample.cell_voltage_v[i], fmt::format("cell {}", i + 1));
    require(sample.voltage_v, "the pack");
}

double pack_resistance_ohm(const battery::PackSpec& pack) {
    double cells_ohm = 0;
    for (const battery::CellStart& cell : pack.cells) {
        cells_ohm += pack.cell->r0_ohm.at(cell.soc, cell.temperature_degc) * cell.traits.resistance_scale +
                     cell.traits.contact_ohm;
    }
    return cells_ohm / static_cast<double>(pack.shape.parallel * pack.shape.parallel);
}

void require_inside(Range allowed, double value, Dimension dimension, std::string_view name,
                    std::string_view whose = "the limit") {
    if (is_missing(value) || allowed.nearly_contains(value)) return;
    const bool is_low = value < allowed.low;
    throw BenchError(fmt::format("before the start, {} {} is {} {} of {}", name,
                                 format_quantity(value, dimension), is_low ? "below" : "above", whose,
                                 format_quantity(is_low ? allowed.low : allowed.high, dimension)));
}

void require_within_limits(const scenarios::Scenario& scenario, const instruments::Rig& rig,
                           const Sample& sample) {
    using enum Dimension;

    const battery::Limits& limits = scenario.limits;
    for (std::size_t i = 0; i < sample.cell_voltage_v.size(); ++i)
        require_inside(limits.cell_voltage_v, sample.cell_voltage_v[i], voltage,
                       fmt::format("cell {} voltage", i + 1));
    if (sample.cell_voltage_v.empty() && scenario.pack.shape.series == 1)
        require_inside(limits.cell_voltage_v, sample.voltage_v, voltage, "cell 1 voltage");
    require_inside(limits.pack_voltage_v, sample.voltage_v, voltage, "pack voltage");
    for (std::size_t i = 0; i < sample.temperature_degc.size(); ++i) {
        require_inside(limits.temperature_degc, sample.temperature_degc[i], temperature,
                       fmt::format("cell {} temperature", i + 1));
    }
    for (const std::size_t source : {rig.bench().charger, rig.bench().discharger}) {
        require_inside(rig.capabilities(source).ratings.voltage_v, sample.voltage_v, voltage, "pack voltage",
                       "the source's rating");
    }
}

/// No debounce applies: a cell that is past a limit gets no current at all.
void require_sound_cells(const scenarios::Scenario& scenario, const instruments::Rig& rig,
                         const Sample& sample) {
    require_polarity(sample);
    try {
        require_within_limits(scenario, rig, sample);
    } catch (const BenchError& error) {
        const Range rated_v =
            scenario.pack.cell->ratings.voltage_v.scaled(static_cast<double>(scenario.pack.shape.series));
        if (is_missing(sample.voltage_v) || rated_v.contains(sample.voltage_v)) throw;
        throw BenchError(error.what() + suggest_other_cells(scenario.pack, sample, {}));
    }
}

void soak_at(double degc, const scenarios::Scenario& scenario, instruments::Rig& rig, GlitchFilter& filter,
             RunSink& sink) {
    Sample sample;
    const Duration started = filter.read(sample);
    scenarios::Soak soak(degc);
    if (soak.is_near(sample)) return;
    sink.add(Event{0, "chamber",
                   fmt::format("the run waits until the cells have settled at {}",
                               format_quantity(degc, Dimension::temperature))});
    rig.set_ambient(degc);
    while (!soak.has_settled(sample)) {
        if (sample.time_s > to_seconds(scenarios::Soak::longest))
            throw BenchError(
                fmt::format("the cells have not settled at {} within 8 h; is the chamber running?",
                            format_quantity(degc, Dimension::temperature)));
        rig.wait_until(rig.clock().now() + std::chrono::seconds(1));
        const Duration now = filter.read(sample);
        sample.time_s = to_seconds(now - started);
        for (const double cell_degc : sample.temperature_degc)
            require_inside({.high = scenario.limits.temperature_degc.high}, cell_degc, Dimension::temperature,
                           "a cell's temperature");
    }
}

/// A large source's 0 A would charge a small cell over a long rest, so it counts as unable to rest.
void choose_how_to_rest(const scenarios::Scenario& scenario, instruments::Rig& rig, RunSink& sink) {
    const instruments::Bench& bench = rig.bench();
    const instruments::Capabilities& source = rig.capabilities(bench.charger);
    const double error_a = source.current_accuracy().bound(0);
    const bool has_a_choice = !bench.rests_off && bench.charger == bench.discharger &&
                              source.reads_when_off && source.has(instruments::Mode::rest);
    if (!has_a_choice || error_a < scenario.pack.one_c_a() / 100) return;
    rig.rest_off();
    sink.add(Event{0, "rest",
                   fmt::format("the output is off at rest, since its 0 A may be {}",
                               format_quantity(error_a, Dimension::current))});
}

}  // namespace

instruments::Protection protection_for(const scenarios::Scenario& scenario, const instruments::Rig& rig) {
    const Range backstop_v = scenario.limits.backstop_voltage_v(scenario.pack.shape);
    instruments::Protection protection{
        {0.98 * backstop_v.low - rig.bench().lead_drop_v, 1.02 * backstop_v.high},
        scenario.limits.backstop_current_a().scaled(1.1)};
    double error_v = 0;
    double error_a = 0;
    for (const std::size_t source : {rig.bench().charger, rig.bench().discharger}) {
        error_v = std::max(error_v, rig.capabilities(source).voltage_accuracy().bound(backstop_v.high));
        error_a = std::max(error_a, rig.capabilities(source).current_accuracy().offset);
    }
    protection.voltage_v = protection.voltage_v.widened(2 * error_v);
    protection.current_a = protection.current_a.widened(3 * error_a);
    return protection;
}

void arm_sources(const scenarios::Scenario& scenario, instruments::Rig& rig,
                 const instruments::Protection& protection) {
    rig.protect(protection, pack_resistance_ohm(scenario.pack),
                scenario.limits.backstop_voltage_v(scenario.pack.shape));
}

void connect_all(instruments::Rig& rig, const std::function<void(const InstrumentIdentity&)>& note) {
    const std::vector<instruments::InstrumentSpec>& instruments = rig.bench().instruments;
    std::exception_ptr first_failure;
    for (const bool wants_sources : {true, false}) {
        for (std::size_t i = 0; i < instruments.size(); ++i) {
            if ((instruments[i].profile.role == instruments::Role::source) != wants_sources) continue;
            try {
                note(rig.connect(i));
            } catch (const std::exception&) {
                if (!wants_sources) throw;
                if (!first_failure) first_failure = std::current_exception();
            }
        }
        if (first_failure) std::rethrow_exception(first_failure);
    }
}

std::optional<double> stated_start_degc(const scenarios::Scenario& scenario) {
    if (!scenario.stated.temperature || !scenario.first_ambient_degc) return std::nullopt;
    return scenario.pack.cells.front().temperature_degc;
}

Sample preflight(const scenarios::Scenario& scenario, instruments::Rig& rig, GlitchFilter& filter,
                 RunSink& sink, std::optional<double> soak_degc) {
    const instruments::Bench& bench = rig.bench();
    connect_all(rig, [&](const InstrumentIdentity& identity) { sink.add(identity); });
    require_ratings(scenario, bench, rig.capabilities(bench.charger).ratings,
                    rig.capabilities(bench.discharger).ratings);

    choose_how_to_rest(scenario, rig, sink);
    if (soak_degc) soak_at(*soak_degc, scenario, rig, filter, sink);
    rig.close_contactor();

    Sample sample;
    filter.read(sample);
    require_sound_cells(scenario, rig, sample);
    arm_sources(scenario, rig, protection_for(scenario, rig));
    if (is_missing(sample.voltage_v)) {
        rig.apply({}, sample);
        rig.wait_until(rig.clock().now() + rig.capabilities(bench.charger).timing.settle);
        filter.read(sample);
        require_sound_cells(scenario, rig, sample);
    }
    const bool is_complete =
        !is_missing(sample.voltage_v) && std::ranges::none_of(sample.cell_voltage_v, is_missing);
    if (!is_complete) throw BenchError("before the start, a voltage could not be read");

    if (const auto fault = CrossChecks(rig, scenario.pack.shape).find_now(sample, false))
        throw BenchError(*fault);
    return sample;
}

}  // namespace cellbench::bench
