#pragma once

#include <filesystem>
#include <functional>
#include <future>
#include <string>

#include "instruments/bench_file.hpp"

namespace cellbench::bench {

struct Notification {
    std::string event;  // "ended", "paused" or "tripped"
    std::int64_t run_id = 0;
    std::string verdict;
    std::string reason;
};

/// Runs a bench's `notify` command for each notification, in order and without holding up the caller. It
/// waits for them as it dies. A command that fails, or takes more than 30 s, gives a warning and changes no
/// verdict.
class Notifier {
public:
    using Warn = std::function<void(const std::string&)>;

    Notifier(const instruments::Bench& bench, const std::filesystem::path& database, Warn warn,
             bool is_simulated = false);

    void post(const Notification& notification);

private:
    void run_command(const std::string& input) const;

    const instruments::Bench& bench_;
    std::string database_;
    Warn warn_;
    bool is_simulated_;
    std::future<void> last_;  // declared last, since it uses the rest
};

}  // namespace cellbench::bench
