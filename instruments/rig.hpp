#pragma once

#include <memory>

#include "core/results.hpp"
#include "instruments/instrument.hpp"
#include "instruments/sim/plant.hpp"
#include "instruments/sim/scpi_endpoint.hpp"

namespace cellbench {

/// The instruments of one bench, ready to be driven.
struct Rig {
    std::unique_ptr<Clock> clock;
    std::unique_ptr<Plant> plant;
    std::vector<std::unique_ptr<ScpiEmulator>> emulators;
    std::vector<std::unique_ptr<Endpoint>> endpoints;
    std::unique_ptr<Source> source;
    std::unique_ptr<Instrument> meter;
    std::unique_ptr<Chamber> chamber;
    Sample blank;  // sized for what is wired

    std::vector<InstrumentIdentity> connect() const;
    void read(Sample& sample) const;
};

/// The bench of a run without --bench: ideal instruments on a virtual clock.
Rig make_ideal_rig(const PackSpec& pack, bool measures_cell_currents);

}  // namespace cellbench
