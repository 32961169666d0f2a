#include "db/run_state.hpp"

#include <algorithm>
#include <array>
#include <iterator>

#include <boost/algorithm/hex.hpp>
#include <fmt/core.h>

#include "core/state_archive.hpp"
#include "db/values.hpp"

namespace cellbench::db {
namespace {

std::string_view name_of(StatePart part) {
    constexpr std::array<std::string_view, 4> names{"origin", "loop", "scores", "switched_off"};
    return names.at(static_cast<std::size_t>(part));
}

}  // namespace

void store_state(Database& database, std::int64_t run_id, StatePart part, std::string_view bytes) {
    database.prepare("REPLACE INTO run_state (run_id, part, state) VALUES (?, ?, ?)")
        .run(run_id, name_of(part), boost::algorithm::hex(std::string(bytes)));
}

std::string stored_state(const Database& database, std::int64_t run_id, StatePart part) {
    Statement row = database.prepare("SELECT state FROM run_state WHERE run_id = ? AND part = ?");
    try {
        return row.with(run_id, name_of(part)).step() ? boost::algorithm::unhex(row.text(0)) : "";
    } catch (const boost::algorithm::hex_decode_error&) {
        throw InputError(fmt::format("the stored state of run {} is damaged", run_id));
    }
}

void reopen_run(Database& database, std::int64_t run_id, std::int64_t unfinished_step) {
    database
        .prepare(
            "UPDATE runs SET verdict = 'running', reason = NULL, ended_at = NULL, outputs_off = NULL WHERE "
            "run_id = ? AND verdict IN ('error', 'aborted')")
        .run(run_id);
    if (database.query_integer("SELECT changes()") == 0)
        throw InputError(fmt::format("run {} has just been resumed by another program", run_id));
    for (const char* table : {"checks", "diagnoses", "outlines", "capacities"})
        database.prepare(fmt::format("DELETE FROM {} WHERE run_id = ?", table)).run(run_id);
    for (const char* table : {"steps", "interrupted_steps"})
        database.prepare(fmt::format("DELETE FROM {} WHERE run_id = ? AND step >= ?", table))
            .run(run_id, unfinished_step);
}

void store_switched_off(Database& database, std::int64_t run_id, SwitchedOff times) {
    if (stored_switched_off(database, run_id)) return;
    std::string bytes;
    StateArchive::save(times, bytes);
    store_state(database, run_id, StatePart::switched_off, bytes);
}

std::optional<SwitchedOff> stored_switched_off(const Database& database, std::int64_t run_id) {
    const std::string bytes = stored_state(database, run_id, StatePart::switched_off);
    if (bytes.empty()) return std::nullopt;
    SwitchedOff times;
    StateArchive::load(times, bytes);
    return times;
}

void forget_switched_off(Database& database, std::int64_t run_id) {
    database.prepare("DELETE FROM run_state WHERE run_id = ? AND part = ?")
        .run(run_id, name_of(StatePart::switched_off));
}

std::vector<Pause> stored_pauses(const Database& database, std::int64_t run_id) {
    return rows_of(database,
                   "SELECT cause, start_s, end_s, doubt_ah FROM pauses WHERE run_id = ? ORDER BY start_s",
                   run_id, [](const Statement& row) {
                       const auto cause = std::ranges::find(Pause::cause_names, row.text_view(0)) -
                                          Pause::cause_names.begin();
                       return Pause{static_cast<Pause::Cause>(std::clamp<std::ptrdiff_t>(cause, 1, 3)),
                                    row.real(1), row.real(2), row.real(3)};
                   });
}

}  // namespace cellbench::db
