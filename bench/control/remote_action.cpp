#include "bench/control/remote_action.hpp"

#include <fmt/core.h>
#include <poll.h>
#include <sys/syscall.h>

#include "bench/control/control_socket.hpp"
#include "bench/control/run_control.hpp"

namespace cellbench::bench {
namespace {

/// A run is in the database a moment before it listens.
Descriptor reach_run(const db::RunSummary& run) {
    RealClock clock;
    for (; clock.now() < std::chrono::seconds(1); clock.sleep_for(std::chrono::milliseconds(20))) {
        if (Descriptor line = connect_to_run(run.uuid)) return line;
    }
    throw BenchError(
        fmt::format("run {} cannot be reached: it has just ended, is a simulated trial of a suite, or runs "
                    "on another computer or in another container",
                    run.run_id));
}

/// It holds its bench until then, which `resume` needs.
void await_exit(const Descriptor& process) {
    constexpr int patience_ms = 5000;
    pollfd exit{.fd = process.get(), .events = POLLIN};
    if (process) poll(&exit, 1, patience_ms);
}

}  // namespace

std::string act_on_run(const db::RunSummary& run, std::string_view action, const Notices& notices) {
    constexpr int usual_ms = 5000;
    if (run.verdict != "running") {
        throw InputError(fmt::format("run {} has already ended, as {}{}", run.run_id, run.verdict,
                                     run.reason.empty() ? "" : ": " + run.reason));
    }
    const Descriptor line = reach_run(run);
    const Descriptor process(static_cast<int>(syscall(SYS_pidfd_open, peer_of(line).pid, 0)));
    send_message(line, action);
    std::optional<std::string> answer = receive_message(line, usual_ms);
    if (!answer)
        notices.inform(fmt::format(
            "Waiting for run {}, which is busy starting, scoring or reaching an instrument", run.run_id));
    while (!answer) answer = receive_message(line, -1);

    if (answer->starts_with(RunControl::refused))
        throw BenchError(fmt::format("run {} cannot {}: {}", run.run_id, action,
                                     answer->substr(RunControl::refused.size())));
    if (!answer->starts_with(RunControl::done))
        throw BenchError(fmt::format("the program of run {} ended before it answered", run.run_id));
    if (action == "stop") await_exit(process);
    return answer->substr(RunControl::done.size());
}

}  // namespace cellbench::bench
