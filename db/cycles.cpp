#include "db/cycles.hpp"

#include "db/values.hpp"

namespace cellbench::db {

std::vector<Cycle> stored_cycles(const Database& database, std::int64_t run_id) {
    constexpr std::string_view query =
        "SELECT cycle, charge_ah, discharge_ah, charge_wh, discharge_wh, coulombic_efficiency, "
        "energy_efficiency, resistance_ohm, pulse_resistance_ohm, start_s, end_s, first_step, "
        "discharge_step, last_step, discharge_name, completed FROM cycles WHERE run_id = ? ORDER BY cycle";
    return rows_of(database, query, run_id, [](const Statement& row) {
        return Cycle{.number = row.integer(0),
                     .charge_ah = row.real(1),
                     .discharge_ah = row.real(2),
                     .charge_wh = row.real(3),
                     .discharge_wh = row.real(4),
                     .coulombic_efficiency = row.real(5),
                     .energy_efficiency = row.real(6),
                     .resistance_ohm = row.real(7),
                     .pulse_resistance_ohm = row.real(8),
                     .start_s = row.real(9),
                     .end_s = row.real(10),
                     .first_step = row.integer(11),
                     .discharge_step = row.integer(12),
                     .last_step = row.integer(13),
                     .discharge_name = row.text(14),
                     .completed = row.integer(15) != 0};
    });
}

std::int64_t count_cycles(const Database& database, std::int64_t run_id) {
    Statement count = database.prepare("SELECT count(*) FROM cycles WHERE run_id = ?");
    count.with(run_id).step();
    return count.integer(0);
}

std::vector<SampledStep> sampled_steps(const Database& database, std::int64_t run_id, std::int64_t first,
                                       std::int64_t last) {
    Statement step = database.prepare(
        "SELECT text LIKE 'Charge%' OR text LIKE 'Discharge%', charge_ah, start_s, end_s, "
        "(SELECT p.charge_ah FROM pack_samples p WHERE p.run_id = ?1 AND time_s <= start_s "
        "ORDER BY time_s DESC LIMIT 1) FROM steps WHERE run_id = ?1 AND step BETWEEN ?2 AND ?3 "
        "AND charge_ah != 0 AND text NOT LIKE 'Rest%' AND text NOT LIKE 'Soak%' ORDER BY step");
    Statement sample = database.prepare(
        "SELECT time_s, current_a, voltage_v, charge_ah FROM pack_samples WHERE run_id = ? AND time_s > ? "
        "AND time_s <= ? AND voltage_v IS NOT NULL AND charge_ah IS NOT NULL ORDER BY time_s");
    std::vector<SampledStep> steps;
    for (step.with(run_id, first, last); step.step();) {
        steps.push_back(
            {.is_sweep = step.integer(0) != 0, .charge_ah = step.real(1), .start_ah = step.real(4)});
        for (sample.with(run_id, step.real(2), step.real(3)); sample.step();)
            steps.back().points.push_back({sample.real(0), sample.real(1), sample.real(2), sample.real(3)});
    }
    return steps;
}

std::vector<Range> paused_times_s(const Database& database, std::int64_t run_id) {
    return rows_of(database, "SELECT start_s, end_s FROM pauses WHERE run_id = ? ORDER BY start_s", run_id,
                   [](const Statement& row) { return Range{row.real(0), row.real(1)}; });
}

}  // namespace cellbench::db
