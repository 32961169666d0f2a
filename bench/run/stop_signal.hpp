#pragma once

#include <optional>

#include "bench/run/snapshot.hpp"

namespace cellbench::bench {

/// From now on a closed pipe or a file size limit is an error from a write, not the death of the process.
void survive_failed_writes();

/// That, and SIGINT, SIGTERM, SIGHUP and SIGQUIT ask the run to stop. With real cells, which go on
/// charging while a program sleeps, Ctrl-Z must stop it too.
void catch_stop_signals(bool also_suspension = false);

/// `cellbench stop` acts as SIGTERM does.
void stop_by_command();
bool is_stopped_by_command();

/// The first such signal that came, or 0.
int stop_signal();

/// The ending that such a signal asks for, if one came.
std::optional<Ending> requested_stop();

}  // namespace cellbench::bench
