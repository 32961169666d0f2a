#pragma once

// Emulated instruments with no ratings, delay or error.

#include <memory>

#include "instruments/sim/plant.hpp"
#include "instruments/sim/scpi_emulator.hpp"

namespace cellbench {

std::unique_ptr<ScpiEmulator> emulate_ideal_cycler(Plant& plant);
std::unique_ptr<ScpiEmulator> emulate_ideal_meter(Plant& plant, const Wiring& wiring);
std::unique_ptr<ScpiEmulator> emulate_ideal_chamber(Plant& plant);

}  // namespace cellbench
