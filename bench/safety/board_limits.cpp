#include "bench/safety/board_limits.hpp"

#include <fmt/core.h>

namespace cellbench::bench {
namespace {

void require_fault_relays(const instruments::Bench& bench, std::size_t position, const Location& location) {
    for (const instruments::InstrumentSpec& spec : bench.instruments) {
        if (spec.profile.device.has_fault_relays ||
            std::ranges::count(spec.channel_map, position, &instruments::Probe::index) == 0)
            continue;
        throw InputError(location, fmt::format("cell {} is on {}, which has no fault relays", position + 1,
                                               quote(spec.name)));
    }
}

void require_forcible(const scenarios::Force& force, const instruments::Bench& bench,
                      const Location& location) {
    const instruments::BoardSpec& board = *bench.board;
    for (const double voltage_v : {force.from, force.to}) {
        if (force.kind != scenarios::Force::Kind::voltage ||
            Range{0, board.max_voltage_v}.nearly_contains(voltage_v))
            continue;
        throw InputError(location,
                         fmt::format("it forces {}, but the bench {} gives a cell only 0 V to {}",
                                     format_quantity(voltage_v, Dimension::voltage), quote(bench.name),
                                     format_quantity(board.max_voltage_v, Dimension::voltage)));
    }
    if (force.kind != scenarios::Force::Kind::wire) return;
    require_fault_relays(bench, force.position.value(), location);
    if (force.fault == WireFault::reversed && !board.may_be_reversed) {
        throw InputError(location,
                         fmt::format("a reversed cell can destroy a board; if yours survives it, write "
                                     "\"may_be_reversed: true\" under \"board\" in {}",
                                     bench.location.file));
    }
}

bool distorts(const scenarios::SensorSpec& sensor) {
    return sensor.stated_sigma() > 0 || sensor.offset != 0 || sensor.gain != 1 || sensor.drift_per_s != 0 ||
           sensor.delay_s > 0 || sensor.dropout_share > 0 || !sensor.outages_s.empty() ||
           sensor.stuck_s.low != unbounded;
}

}  // namespace

void fit_to_board(scenarios::Scenario& scenario, const instruments::Bench& bench, bool is_simulated) {
    if (scenario.recording)
        throw InputError(scenario.location, "it plays a recording, which needs no --bench");
    const PackShape shape = scenario.pack.shape;
    if (const std::size_t wired = bench.count(instruments::Probe::Kind::cell_voltage);
        wired != shape.series) {
        throw InputError({bench.location.file, 0, "emulated_cells"},
                         fmt::format("found {} channels, expected {} for the pack of {}", wired, shape.series,
                                     scenario.location.file));
    }
    scenarios::for_each_step(scenario.steps, [&](const scenarios::Step& step) {
        const auto* action = std::get_if<scenarios::Action>(&step.body);
        if (action == nullptr) return;
        for (const scenarios::Force& force : action->forces) require_forcible(force, bench, step.location);
    });
    for (const scenarios::PlannedFault& planned : scenario.faults) {
        if (!is_simulated && !planned.fault.is_in_a_cell()) {
            throw InputError(planned.location,
                             "a fault of an instrument can only be simulated; add --sim, or move it under "
                             "\"simulation\"");
        }
        if (planned.fault.kind == Fault::Kind::open_sense_lead)
            require_fault_relays(bench, shape.position_of(planned.fault.cell), planned.location);
    }
    if (!is_simulated &&
        std::ranges::any_of(scenario.estimators, &scenarios::EstimatorSpec::is_at_an_address) &&
        std::ranges::any_of(scenario.sensors.cell_voltage, distorts)) {
        scenario.warnings.push_back(scenario.location.describe(
            "its \"sensors\" spoil only the voltages that are sent to a device, and not those that a board "
            "measures on the emulated cells"));
    }
    const double top_v = scenario.pack.cell->ratings.voltage_v.high;
    if (top_v > bench.board->max_voltage_v) {
        scenario.warnings.push_back(bench.location.describe(
            fmt::format("a cell may reach {}, and the run ends if it passes {}",
                        format_quantity(top_v, Dimension::voltage),
                        format_quantity(bench.board->max_voltage_v, Dimension::voltage))));
    }
}

void require_real_cells(const instruments::Bench& bench, std::string_view what) {
    if (!bench.emulates_cells()) return;
    throw InputError(bench.location,
                     fmt::format("{} is for real cells, and those of this bench are a model, which is known "
                                 "exactly; \"cellbench probe\" checks its units",
                                 what));
}

}  // namespace cellbench::bench
