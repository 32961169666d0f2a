#pragma once

#include "bench/run/snapshot.hpp"
#include "db/queries.hpp"
#include "db/run_details.hpp"
#include "db/run_state.hpp"
#include "db/samples.hpp"

namespace cellbench::bench {

/// Fills those of a stored sample's lists of cell readings that are `wanted`, from its truth.
inline void restore_cell_readings(std::span<const CellTruth> truth, PackShape shape, db::CellReadings wanted,
                                  Sample& sample) {
    for (std::size_t cell = 0; cell < truth.size(); ++cell) {
        if (wanted.voltages && cell % shape.parallel == 0)
            sample.cell_voltage_v.push_back(truth[cell].voltage_v);
        if (wanted.currents) sample.cell_current_a.push_back(truth[cell].current_a);
        if (wanted.temperatures) sample.temperature_degc.push_back(truth[cell].temperature_degc);
    }
}

/// Calls `visit(snapshot, stored)` for each stored sample of a run.
void for_each_snapshot(const db::Database& database, const db::RunSummary& run,
                       std::span<const std::string> estimators, const auto& visit) {
    const db::CellReadings stored_readings = db::stored_cell_readings(database, run.run_id);
    const std::vector<Pause> pauses = db::stored_pauses(database, run.run_id);
    auto pause = pauses.begin();
    double earlier_pauses_s = 0;
    Snapshot snapshot;
    db::for_each_sample(database, run, {estimators}, [&](const db::StoredSample& stored) {
        if (!snapshot.position || snapshot.position->number != stored.step) {
            snapshot.position =
                std::make_shared<const StepPosition>(db::stored_position(database, run.run_id, stored.step));
        }
        const double time_s = stored.sample.time_s;
        for (; pause != pauses.end() && pause->end_s < time_s; ++pause)
            earlier_pauses_s += pause->end_s - pause->start_s;
        const bool is_paused = pause != pauses.end() && (time_s > pause->start_s || time_s == pause->end_s);
        snapshot.pause = is_paused ? *pause : Pause{};
        snapshot.paused_s = earlier_pauses_s + (is_paused ? time_s - pause->start_s : 0);
        snapshot.sample = stored.sample;
        snapshot.charge_ah = stored.charge_ah;
        snapshot.truth = stored.truth;
        snapshot.pack_truth = stored.pack_truth;
        restore_cell_readings(stored.truth, run.shape, stored_readings, snapshot.sample);
        visit(snapshot, stored);
    });
}

}  // namespace cellbench::bench
