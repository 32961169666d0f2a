#include "bench/run/fault_plan.hpp"

#include <utility>

#include <fmt/core.h>

#include "scenarios/simulation_spec.hpp"

namespace cellbench::bench {

namespace {

/// The pack's voltage and current are always read, by the source if by nothing else.
void require_measurement(const scenarios::PlannedFault& planned, const instruments::Bench& bench) {
    const Fault& fault = planned.fault;
    if (bench.count(instruments::probe_kind_of(fault.reading)) > 0) return;
    if (fault.reading >= Fault::Reading::pack_voltage && fault.kind != Fault::Kind::shunt_error) return;
    constexpr std::array keys{"cell_voltage", "cell_current", "cell_temperature", "pack_voltage",
                              "pack_current"};
    throw InputError(planned.location,
                     fmt::format("the bench {} has no {} that could be wrong", quote(bench.name),
                                 quote(keys.at(static_cast<std::size_t>(fault.reading)))));
}

}  // namespace

FaultPlan::FaultPlan(std::vector<scenarios::PlannedFault> faults, instruments::Simulation& simulation,
                     Announce announce, Divert divert)
    : waiting_(std::move(faults)),
      simulation_(simulation),
      announce_(std::move(announce)),
      divert_(std::move(divert)) {
    std::erase_if(waiting_, [this](const scenarios::PlannedFault& planned) {
        if (planned.is_from_the_start) inject(planned, 0);
        return planned.is_from_the_start;
    });
    if (!waiting_.empty()) simulation.plant().watch([this] { inject_those_due(); });
}

void FaultPlan::start() {
    if (origin_) return;
    origin_ = simulation_.plant().now();
    inject_those_due();
}

void FaultPlan::inject_those_due() {
    if (!origin_ || waiting_.empty()) return;
    const Duration time = simulation_.plant().now() - *origin_;
    const battery::Pack& pack = simulation_.plant().pack();
    Sample sample{to_seconds(time), pack.current_a(), pack.voltage_v()};
    std::vector<CellTruth> truth;
    for (std::size_t cell = 0; cell < pack.shape().cells(); ++cell) {
        sample.temperature_degc.push_back(truth.emplace_back(pack.truth(cell)).temperature_degc);
        if (cell % pack.shape().parallel == 0) sample.cell_voltage_v.push_back(truth.back().voltage_v);
    }
    flow_.add(sample, sample.time_s - std::exchange(time_s_, sample.time_s));

    for (scenarios::PlannedFault& planned : std::exchange(waiting_, {})) {
        if (time < planned.at ||
            (!planned.when.empty() && !scenarios::first_holding(planned.when, sample, truth, flow_))) {
            waiting_.push_back(std::move(planned));
            continue;
        }
        inject(planned, sample.time_s);
    }
}

void FaultPlan::inject(const scenarios::PlannedFault& planned, double time_s) {
    const Fault& fault = planned.fault;
    if (!divert_ || !divert_(fault)) simulation_.inject(fault);
    std::string where = fault.instrument.empty() ? "the source" : fault.instrument;
    if (fault.kind == Fault::Kind::tripped_input) where = fault.input;
    if (fault.is_in_a_cell()) where = fmt::format("cell {}", fault.cell + 1);
    if (fault.is_in_a_measurement() &&
        (fault.is_on_every_cell || fault.reading >= Fault::Reading::pack_voltage))
        where = "the pack";
    announce_({time_s, "fault", fmt::format("{} in {}", planned.text, where)});
}

battery::PackSpec simulated_pack(const scenarios::Scenario& scenario) {
    if (!scenario.simulation) return scenario.pack;
    battery::PackSpec pack = scenario.simulation->pack;
    for (std::size_t cell = 0; scenario.simulation->has_stated_capacity && cell < pack.cells.size(); ++cell)
        pack.cells[cell].traits.capacity_scale = scenario.pack.cells[cell].traits.capacity_scale;
    return pack;
}

std::vector<scenarios::PlannedFault> simulated_faults(const scenarios::Scenario& scenario) {
    std::vector<scenarios::PlannedFault> faults = scenario.faults;
    if (scenario.simulation)
        faults.insert(faults.end(), scenario.simulation->faults.begin(), scenario.simulation->faults.end());
    return faults;
}

void require_injectable_cell_faults(const scenarios::Scenario& scenario, const instruments::Bench& bench) {
    const bool has_cell_leads =
        bench.count(instruments::Probe::Kind::cell_voltage) > 0 ||
        (scenario.pack.shape.series == 1 && bench.count(instruments::Probe::Kind::pack_voltage) > 0);
    for (const scenarios::PlannedFault& planned : simulated_faults(scenario)) {
        const Fault& fault = planned.fault;
        if (fault.is_in_a_measurement()) require_measurement(planned, bench);
        if (fault.is_in_a_cell() && !fault.is_in_a_measurement() && scenario.simulation &&
            fault.cell >= scenario.simulation->pack.cells.size())
            throw InputError(planned.location,
                             fmt::format("the simulated pack has no cell {}", fault.cell + 1));
        const bool is_in_a_lead =
            fault.kind == Fault::Kind::open_sense_lead || fault.kind == Fault::Kind::stuck_reading;
        if (is_in_a_lead && !has_cell_leads)
            throw InputError(planned.location, R"(the bench has no "cell_voltage" lead that could fail)");
    }
}

void require_injectable_faults(const scenarios::Scenario& scenario, const instruments::Bench& bench,
                               bool is_served) {
    if (!bench.emulates_cells()) require_injectable_cell_faults(scenario, bench);
    Words names;
    for (const instruments::InstrumentSpec& spec : bench.instruments) names.push_back(spec.name);
    for (const scenarios::PlannedFault& planned : simulated_faults(scenario)) {
        const Fault& fault = planned.fault;
        if (fault.is_in_a_cell()) continue;
        if (fault.instrument.empty() && bench.emulates_cells()) {
            throw InputError(
                planned.location,
                fmt::format(R"(the bench {} has no source; name a cell emulator as its "instrument")",
                            quote(bench.name)));
        }
        const auto spec =
            fault.instrument.empty()
                ? bench.instruments.begin() + static_cast<std::ptrdiff_t>(bench.charger)
                : std::ranges::find(bench.instruments, fault.instrument, &instruments::InstrumentSpec::name);
        if (spec == bench.instruments.end()) {
            throw InputError(planned.location,
                             fmt::format("unknown instrument {}; {}", quote(fault.instrument),
                                         suggest(fault.instrument, names)));
        }
        if (fault.kind == Fault::Kind::bus_off && !spec->is_can()) {
            throw InputError(planned.location,
                             fmt::format("{} is not on CAN, so it has no bus to go off", spec->name));
        }
        if (is_served && spec->address->kind == instruments::Address::Kind::socketcan &&
            fault.kind != Fault::Kind::reset) {
            throw InputError(
                planned.location,
                "a real SocketCAN bus cannot be made to fail; serve it as slcan, or use run --sim");
        }
    }
}

std::optional<std::string> find_missing_input(const scenarios::Scenario& scenario,
                                              const instruments::Bench& bench) {
    for (const scenarios::PlannedFault& planned : simulated_faults(scenario)) {
        if (planned.fault.kind != Fault::Kind::tripped_input || bench.emulates_cells()) continue;
        if (!bench.interlock || std::ranges::count(bench.instruments[*bench.interlock].profile.device.inputs,
                                                   planned.fault.input, &instruments::SafetyInput::key) == 0)
            return planned.location.describe(
                fmt::format("the bench {} has no interlock with the input {}, so this does nothing",
                            quote(bench.name), quote(planned.fault.input)));
    }
    return std::nullopt;
}

}  // namespace cellbench::bench
