#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/results.hpp"
#include "db/sqlite.hpp"

// What a run keeps so that it can be resumed, and the pauses in it.

namespace cellbench::db {

enum class StatePart {
    origin,        // where its files came from
    loop,          // its place in the steps
    scores,        // its checks so far
    switched_off,  // what became of its outputs since the last state of its loop
};

/// Each part is stored as hexadecimal text. Call it inside a transaction.
void store_state(Database& database, std::int64_t run_id, StatePart part, std::string_view bytes);
/// Empty if it is not there.
std::string stored_state(const Database& database, std::int64_t run_id, StatePart part);

/// Makes a run that ended early `running` again, and removes what its end wrote: its checks, and its steps
/// from `unfinished_step` on. Call it inside a transaction. Throws InputError if someone else was quicker.
void reopen_run(Database& database, std::int64_t run_id, std::int64_t unfinished_step);

/// Both times are in seconds since 1970.
struct SwitchedOff {
    double controlled_until_s = missing;  // the controller's last sign of life, if it was killed
    double confirmed_at_s = 0;
};

/// Only the first counts, until it is forgotten.
void store_switched_off(Database& database, std::int64_t run_id, SwitchedOff times);
std::optional<SwitchedOff> stored_switched_off(const Database& database, std::int64_t run_id);
void forget_switched_off(Database& database, std::int64_t run_id);

/// In order of time.
std::vector<Pause> stored_pauses(const Database& database, std::int64_t run_id);

}  // namespace cellbench::db
