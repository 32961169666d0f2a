#pragma once

// What is assumed where the files are silent. Each assumption adds a warning to the scenario.

#include "instruments/bench_file.hpp"
#include "scenarios/scenario.hpp"

namespace cellbench::bench {

/// Gives `limits`, those of the bench and the cell file, a temperature limit and a range for charging, unless
/// they or the scenario have them. Throws InputError for a charge outside that range that nothing could trip.
void add_temperature_limits(scenarios::Scenario& scenario, const instruments::Bench& bench,
                            battery::Limits& limits);

/// Has the chamber set to the pack's stated ambient temperature.
void pass_ambient_to_chamber(scenarios::Scenario& scenario, const instruments::Bench& bench);

void warn_of_unlimited_holds(scenarios::Scenario& scenario);

/// Of steps that ask for more than the data sheet's continuous current, for longer than a pulse.
void warn_of_sustained_currents(scenarios::Scenario& scenario);

/// With no bench, a simulation may take a shipped cell to temperatures outside its data sheet on purpose.
void allow_stated_temperatures(scenarios::Scenario& scenario);

/// A scenario that states no temperature has been checked for room temperature, and so needs that.
instruments::ChamberNeed chamber_need_of(const scenarios::Scenario& scenario);

}  // namespace cellbench::bench
