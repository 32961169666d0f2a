#include "instruments/rig.hpp"

#include "instruments/drivers/ideal.hpp"
#include "instruments/sim/ideal.hpp"
#include "instruments/sim/in_process.hpp"

namespace cellbench {

std::vector<InstrumentIdentity> Rig::connect() const {
    return {{"cycler", "ideal-cycler", "", source->connect()},
            {"meter", "ideal-meter", "", meter->connect()},
            {"chamber", "ideal-chamber", "", chamber->connect()}};
}

void Rig::read(Sample& sample) const {
    sample = blank;
    sample.time_s = to_seconds(clock->now());
    source->read(sample);
    meter->read(sample);
}

Rig make_ideal_rig(const PackSpec& pack, bool measures_cell_currents) {
    Rig rig{.clock = std::make_unique<VirtualClock>()};
    rig.plant = std::make_unique<Plant>(pack, *rig.clock);
    Wiring wiring;
    const auto wire = [&](Probe::Kind kind, std::size_t count, std::vector<double>& readings) {
        readings.assign(count, missing);
        for (std::size_t i = 0; i < count; ++i)
            wiring.push_back({kind, i, static_cast<int>(wiring.size() + 1)});
    };
    wire(Probe::Kind::cell_voltage, pack.shape.series, rig.blank.cell_voltage_v);
    wire(Probe::Kind::cell_temperature, pack.shape.cells(), rig.blank.temperature_degc);
    if (measures_cell_currents) wire(Probe::Kind::cell_current, pack.shape.cells(), rig.blank.cell_current_a);

    const auto session = [&](const char* name, std::unique_ptr<ScpiEmulator> emulator) {
        rig.emulators.push_back(std::move(emulator));
        rig.endpoints.push_back(std::make_unique<ScpiEndpoint>(*rig.emulators.back(), *rig.clock));
        return ScpiSession(name, std::make_unique<InProcessTransport>(*rig.endpoints.back(), *rig.clock),
                           *rig.clock);
    };
    rig.source = make_ideal_cycler(session("cycler", emulate_ideal_cycler(*rig.plant)));
    rig.meter = make_ideal_meter(session("meter", emulate_ideal_meter(*rig.plant, wiring)), wiring);
    rig.chamber = make_ideal_chamber(session("chamber", emulate_ideal_chamber(*rig.plant)));
    return rig;
}

}  // namespace cellbench
