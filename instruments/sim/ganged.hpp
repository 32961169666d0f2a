#pragma once

#include <memory>

#include "instruments/sim/emulator.hpp"

namespace cellbench::instruments {

/// Makes one source of two emulators of the same model, whose packs are on different outputs. Both hear every
/// message, and the one whose output it is about answers. `first` may itself be such a gang.
std::unique_ptr<Emulator> gang_outputs(Emulator& first, Emulator& second);

}  // namespace cellbench::instruments
