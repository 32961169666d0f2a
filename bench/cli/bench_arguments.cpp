#include "bench/cli/bench_arguments.hpp"

#include <array>
#include <set>

#include <poll.h>
#include <termios.h>
#include <unistd.h>

#include "bench/cli/console.hpp"
#include "bench/report/output_file.hpp"
#include "bench/run/stop_signal.hpp"
#include "bench/truth/recorded_capacity.hpp"

namespace cellbench::cli {
namespace {

void ask_at_terminal(const std::string& request) {
    tcflush(STDIN_FILENO, TCIFLUSH);  // a key that was pressed hours ago is no answer
    print_message("\r\033[K\a" + request + "\nThen press Enter. ");
    for (pollfd input{STDIN_FILENO, POLLIN, 0}; poll(&input, 1, 200) <= 0;) {
        if (const auto stop = bench::requested_stop()) throw BenchError(stop->reason);
    }
    std::array<char, 4096> line{};
    if (read(STDIN_FILENO, line.data(), line.size()) <= 0)
        throw BenchError("the terminal was closed before the operator answered");
}

}  // namespace

void BenchArguments::declare(Options& options) {
    options.text("--bench", "FILE", name, "Run on these real instruments; a file, or a shipped bench");
    options.flag("--sim", simulated, "Simulate that bench's instruments, in virtual time");
    declare_access(options);
}

void BenchArguments::declare_access(Options& options) {
    options.flag("--wait", waits, "If the bench is in use, wait for it");
    options.text("--trace", "FILE", trace, "Append all that goes over the wires to this file");
}

void BenchArguments::declare_calibration(Options& options) {
    options.flag("--calibrate", calibrates,
                 "First measure the cells' capacity, and bring them to each scenario's start");
}

std::optional<bench::BenchChoice> BenchArguments::open(const std::string& database) const {
    if (name.empty() && calibrates)
        throw InputError("--calibrate needs --bench; without one, truth is already exact");
    if (name.empty()) return std::nullopt;
    bench::BenchChoice choice{bench::open_bench(name), simulated, calibrates};
    choice.records = bench::read_cell_records(database, choice.bench);
    return choice;
}

bench::SessionOptions BenchArguments::session_options() const {
    if (!trace.empty()) bench::refuse_protected_file(trace);
    return {trace, waits, console_notices()};
}

bench::Notices console_notices() {
    return {.inform = [](const std::string& text) { print_message(text + "\n"); },
            .warn = [](const std::string& text) { print_warnings({text}); }};
}

bench::CalibrationOptions console_calibration() {
    bench::CalibrationOptions options{.notices = console_notices()};
    options.notices.warn = [given = std::set<std::string>()](const std::string& text) mutable {
        if (given.insert(text).second) print_warnings({text});
    };
    if (isatty(STDIN_FILENO) == 1) options.ask_operator = ask_at_terminal;
    return options;
}

}  // namespace cellbench::cli
