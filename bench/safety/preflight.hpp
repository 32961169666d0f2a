#pragma once

#include <functional>

#include "bench/run/snapshot.hpp"
#include "bench/safety/glitch_filter.hpp"

namespace cellbench::bench {

/// A source may have been left on, so every one is reached and switched off before any failure is thrown.
void connect_all(instruments::Rig& rig, const std::function<void(const InstrumentIdentity&)>& note);

/// A source acts on its own only beyond where the loop and its backstop would have.
instruments::Protection protection_for(const scenarios::Scenario& scenario, const instruments::Rig& rig);
void arm_sources(const scenarios::Scenario& scenario, instruments::Rig& rig,
                 const instruments::Protection& protection);

/// All that comes before any current flows: connects, checks the units and the wiring, and arms the
/// sources' own protection. With `soak_degc`, it sets the chamber and waits for the cells to get there.
/// Returns the last reading, or throws BenchError. It may leave a source on at 0 A, if that reads only so.
Sample preflight(const scenarios::Scenario& scenario, instruments::Rig& rig, GlitchFilter& filter,
                 RunSink& sink, std::optional<double> soak_degc);

/// The temperature that a run is stated to start at, if a chamber can bring its cells there.
std::optional<double> stated_start_degc(const scenarios::Scenario& scenario);

}  // namespace cellbench::bench
