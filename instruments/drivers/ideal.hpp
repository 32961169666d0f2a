#pragma once

#include "instruments/instrument.hpp"
#include "instruments/scpi/session.hpp"
#include "instruments/wiring.hpp"

namespace cellbench {

std::unique_ptr<Source> make_ideal_cycler(ScpiSession session);
std::unique_ptr<Instrument> make_ideal_meter(ScpiSession session, Wiring wiring);
std::unique_ptr<Chamber> make_ideal_chamber(ScpiSession session);

}  // namespace cellbench
