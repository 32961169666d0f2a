#pragma once

// The run sources that drive instruments through the control loop.

#include "bench/run/current_zero.hpp"
#include "bench/run/emulated_bench.hpp"
#include "bench/run/run_source.hpp"
#include "bench/truth/cell_track.hpp"
#include "db/cell_records.hpp"

namespace cellbench::bench {

/// What lasts from one run to the next on a bench whose cells stay in place.
struct BenchState {
    std::unique_ptr<EmulatedBench> emulated;  // null if it is real
    CurrentZero zero;
    std::vector<std::shared_ptr<CellTrack>> tracks;  // for each cell, if it is calibrated
};

/// Why a run is made.
enum class Purpose { scenario, reference, conditioning, closing, characterization };

/// A bench file, whether to simulate it, and what is known of its cells.
struct BenchChoice {
    instruments::Bench bench;
    bool is_simulated = true;
    bool calibrates = false;
    std::vector<db::CellRecord> records;
    std::shared_ptr<BenchState> state;  // null for a run that stands alone
    Purpose purpose = Purpose::scenario;
    std::size_t first_cell = 0;  // of the state's, if the source reaches only one series position
};

/// Ideal instruments on a simulated pack, whose own state is the truth.
std::unique_ptr<RunSource> make_plant_source(scenarios::Scenario& scenario);

/// A bench, real or emulated, whose truth is measured, or a bench of cell emulators, whose truth is the model
/// behind them. It adapts the scenario to the bench, or throws UnfitError.
std::unique_ptr<RunSource> make_bench_source(scenarios::Scenario& scenario, BenchChoice choice);

}  // namespace cellbench::bench
