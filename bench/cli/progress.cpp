#include "bench/cli/progress.hpp"

#include <algorithm>

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "bench/cli/console.hpp"
#include "bench/control/run_status.hpp"

namespace cellbench::cli {

ProgressLine::ProgressLine() : is_terminal_(isatty(STDERR_FILENO) == 1) {}

ProgressLine::~ProgressLine() {
    if (is_terminal_) print_message("\r\033[K");
}

bool ProgressLine::is_due() {
    if (!is_terminal_) return false;
    const auto now = std::chrono::steady_clock::now();
    if (now - shown_at_ < std::chrono::milliseconds(100)) return false;
    shown_at_ = now;
    return true;
}

void ProgressLine::show(std::int64_t trials_done, std::int64_t trials) {
    if (is_due()) draw(fmt::format("{} of {} trials", trials_done, trials));
}

void ProgressLine::show(const bench::Snapshot& snapshot) {
    if (!is_due()) return;
    const Sample& sample = snapshot.sample;
    const auto seconds = static_cast<long>(sample.time_s);
    std::string line = fmt::format("{}:{:02}:{:02}  step {}", seconds / 3600, seconds / 60 % 60, seconds % 60,
                                   snapshot.position->number);
    if (snapshot.position->cycle > 0) line += fmt::format("  cycle {}", snapshot.position->cycle);
    const auto [lowest, highest] = std::ranges::minmax(snapshot.truth, {}, &CellTruth::soc);
    line += fmt::format("  {:+.3f} A", sample.current_a);
    if (!is_missing(sample.voltage_v)) line += fmt::format("  {:.3f} V", sample.voltage_v);
    if (!is_missing(lowest.soc)) {
        line += fmt::format("  SOC {:.1f}", 100 * lowest.soc);
        line += snapshot.truth.size() > 1 ? fmt::format(" to {:.1f} %", 100 * highest.soc) : " %";
    }

    if (snapshot.pause.cause == Pause::Cause::by_operator) line += "  PAUSED";
    if (!is_missing(snapshot.remaining_s))
        line += fmt::format("  about {} left", bench::rough_time_text(snapshot.remaining_s));
    draw(std::move(line));
}

void ProgressLine::draw(std::string line) {
    winsize window{};
    if (ioctl(STDERR_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col > 1)
        line = line.substr(0, window.ws_col - 1U);
    print_without_waiting("\r" + line + "\033[K");
}

}  // namespace cellbench::cli
