#pragma once

#include <csignal>

#include "tests/support/served_bench.hpp"

// Runs over sockets that a test interrupts from outside.

namespace cellbench {

/// The served bench with an operator's view of its newest run.
class OperatedBench : public ServedBench {
public:
    using ServedBench::ServedBench;

    /// Null while no run is in progress.
    nlohmann::json status() const {
        const Finished asked = cellbench({"status", "--json"});
        return asked.status == 0 && !asked.json()["runs"].empty() ? asked.json()["runs"].back()
                                                                  : nlohmann::json();
    }

    /// Waits until the run's test time has passed `time_s`. False if it has ended before.
    bool reaches(Process& run, double time_s) const {
        eventually(
            [&] {
                const nlohmann::json now = status();
                return run.has_ended() ||
                       (now.is_object() && now["time_s"].is_number() && now["time_s"] > time_s);
            },
            std::chrono::seconds(600));
        return !run.has_ended();
    }

    /// Returns once its guardian has stored what became of it.
    void kill_run(Process& run) const {
        run.send_signal(SIGKILL);
        run.wait();
        EXPECT_TRUE(eventually([&] { return count("runs WHERE verdict != 'running' AND outputs_off") > 0; }));
    }

    std::unique_ptr<Process> resume(std::vector<std::string> flags = {}) const {
        flags.insert(flags.begin(), {"resume", "last", "--json"});
        return start(flags);
    }

    std::string event_kinds() const { return text("SELECT kind FROM events ORDER BY rowid"); }
};

}  // namespace cellbench
