#include "bench/run/stop_signal.hpp"

#include <atomic>
#include <csignal>
#include <cstring>

namespace cellbench::bench {
namespace {

std::atomic<int> first_signal = 0;
std::atomic<bool> is_from_off_command = false;
std::atomic<bool> is_from_stop_command = false;

void note_signal(int number, siginfo_t* origin, void* /*context*/) {
    if (first_signal == 0) is_from_off_command = origin->si_code == SI_QUEUE;  // only that command queues one
    int none = 0;
    first_signal.compare_exchange_strong(none, number);
}

}  // namespace

void catch_stop_signals(bool also_suspension) {
    struct sigaction action{};
    action.sa_sigaction = note_signal;
    action.sa_flags = SA_RESTART | SA_SIGINFO;
    for (const int number : {SIGINT, SIGTERM, SIGHUP, SIGQUIT}) {
        struct sigaction before{};
        sigaction(number, nullptr, &before);
        // Whoever starts a run with nohup means it to outlast the terminal.
        if (number != SIGHUP || before.sa_handler != SIG_IGN) sigaction(number, &action, nullptr);
    }
    if (also_suspension) {
        sigaction(SIGTSTP, &action, nullptr);
        std::signal(SIGTTOU, SIG_IGN);
    }
    survive_failed_writes();
}

void survive_failed_writes() {
    std::signal(SIGPIPE, SIG_IGN);
    std::signal(SIGXFSZ, SIG_IGN);
}

void stop_by_command() {
    if (first_signal == 0) is_from_stop_command = true;
    int none = 0;
    first_signal.compare_exchange_strong(none, SIGTERM);
}

bool is_stopped_by_command() {
    return is_from_stop_command;
}

int stop_signal() {
    return first_signal;
}

std::optional<Ending> requested_stop() {
    if (first_signal == 0) return std::nullopt;
    if (is_from_stop_command) return Ending{Verdict::aborted, "stopped by `cellbench stop`"};
    return Ending{Verdict::aborted, std::string("stopped by SIG") + sigabbrev_np(first_signal) +
                                        (is_from_off_command ? " from `cellbench off`" : "")};
}

}  // namespace cellbench::bench
