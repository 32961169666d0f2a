#include "bench/safety/guardian.hpp"

#include <atomic>
#include <csignal>

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include "bench/control/notifier.hpp"
#include "db/schema.hpp"
#include "db/unfinished.hpp"
#include "instruments/rig.hpp"
#include "instruments/sharing/brokered_link.hpp"

namespace cellbench::bench {

/// Memory that both processes share. Writing to it cannot block, as a pipe could.
struct Guardian::Board {
    enum class Duty { none, watching, handed_over };

    std::atomic<Duty> duty = Duty::none;
    std::atomic<std::int64_t> run_id = 0;
    std::atomic<std::chrono::steady_clock::time_point> last_beat;
};

namespace {

using Duty = Guardian::Board::Duty;

bool is_ready(int descriptor, short events, int wait_ms) {
    pollfd wanted{.fd = descriptor, .events = events};
    return poll(&wanted, 1, wait_ms) > 0;
}

/// The controller beats between any two waits, and the longest of those is a link's timeout.
Duration longest_silence(const instruments::Bench& bench) {
    Duration timeout{};
    for (const instruments::InstrumentSpec& spec : bench.instruments)
        timeout = std::max(timeout, spec.profile.link.scpi.timeout);
    return timeout + std::chrono::milliseconds(2200);
}

void stand_apart() {
    setsid();
    instruments::take_turns_first();
    prctl(PR_SET_NAME, "bench-guardian");  // so that "pkill cellbench" spares it
    for (const int number : {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGTSTP, SIGTTOU, SIGPIPE, SIGXFSZ})
        std::signal(number, SIG_IGN);
    const Descriptor nowhere(open("/dev/null", O_RDWR));
    dup2(nowhere.get(), STDIN_FILENO);
    dup2(nowhere.get(), STDOUT_FILENO);
}

/// Returns what became of the controller.
std::string wait_for_the_end(const Guardian::Board& board, int line, int controller, Duration timeout) {
    while (!is_ready(line, POLLIN, 50)) {
        if (board.duty != Duty::watching ||
            std::chrono::steady_clock::now() - board.last_beat.load() < timeout)
            continue;
        if (getppid() == controller) kill(controller, SIGKILL);
        is_ready(line, POLLIN, 1000);
        return "the controller stopped responding, and was killed by the guardian";
    }
    return "the controller was killed, or crashed";
}

/// Says it once, and lets go of standard error, for whose end someone may be waiting.
void say_last_words(const std::string& words) {
    const std::string line = "cellbench guardian: " + printable(words) + "\n";
    if (is_ready(STDERR_FILENO, POLLOUT, 0)) std::ignore = write(STDERR_FILENO, line.data(), line.size());
    dup2(STDOUT_FILENO, STDERR_FILENO);
}

void guard(const Guardian::Board& board, int line, int controller, const instruments::Bench& bench,
           const std::filesystem::path& database) {
    const std::string fate = wait_for_the_end(board, line, controller, longest_silence(bench));
    if (board.duty == Duty::none) return;
    const bool was_handed_over = board.duty == Duty::handed_over;
    if (was_handed_over) say_last_words("it will go on trying to switch the outputs off for a minute");

    RealClock clock;
    const auto record = [&](const std::string& failures) {
        const double now_s = wall_time_s();
        const double silent_s = to_seconds(std::chrono::steady_clock::now() - board.last_beat.load());
        const db::SwitchedOff times{was_handed_over ? missing : now_s - silent_s, now_s};
        const std::string outcome =
            failures.empty() ? "the guardian switched the outputs off, and read them back" : failures;
        say_last_words(fate + "; " + outcome);
        try {
            db::Database opened = db::open_database(database, db::Database::Access::open_existing);
            db::record_shutdown(opened, board.run_id, was_handed_over ? "" : fate + "; " + outcome,
                                {.kind = failures.empty() ? "output" : "unsafe", .message = outcome},
                                failures.empty() ? std::optional(times) : std::nullopt);
        } catch (const std::exception& error) {
            say_last_words(error.what());
        }
        if (was_handed_over) return;  // then the controller has told of its own end
        Notifier(bench, database, say_last_words)
            .post({"ended", board.run_id, "aborted", fate + "; " + outcome});
    };
    for (bool has_failed = was_handed_over; clock.now() < guardian_retry_time; has_failed = true) {
        const std::string failures = instruments::describe_failures(
            instruments::Rig(bench, instruments::real_link_factory(clock), {clock})
                .shut_down(instruments::Shutdown::takeover));
        if (failures.empty() || !has_failed) record(failures);
        if (failures.empty()) return;
        clock.sleep_for(std::chrono::milliseconds(100));
    }
}

}  // namespace

Guardian::Guardian(const instruments::Bench& bench, const std::filesystem::path& database) {
    const auto fail = [] { throw BenchError("cannot start the guardian: " + system_message(errno)); };
    std::array<int, 2> ends{};
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) fail();
    line_ = Descriptor(ends[0]);
    const Descriptor far_end(ends[1]);
    void* shared = mmap(nullptr, sizeof(Board), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (shared == MAP_FAILED) fail();
    board_ = new (shared) Board;

    const int controller = getpid();
    process_ = fork();
    if (process_ < 0) fail();
    if (process_ > 0) return;
    line_ = Descriptor();
    try {
        stand_apart();
        guard(*board_, far_end.get(), controller, bench, database);
    } catch (const std::exception& error) {
        say_last_words(error.what());
    }
    _exit(0);
}

Guardian::~Guardian() {
    if (board_->duty == Duty::watching) hand_over();
    line_ = Descriptor();
    if (board_->duty == Duty::none) waitpid(process_, nullptr, 0);  // so that the lock is free on return
    munmap(board_, sizeof(Board));
}

void Guardian::watch(std::int64_t run_id) {
    board_->run_id = run_id;
    beat();
    board_->duty = Duty::watching;
}

void Guardian::beat() const {
    board_->last_beat = std::chrono::steady_clock::now();
    if (is_ready(line_.get(), POLLIN, 0))
        throw BenchError("the guardian process has gone, so the run cannot be left alone");
}

void Guardian::stand_down() {
    board_->duty = Duty::none;
}

void Guardian::hand_over() {
    board_->duty = Duty::handed_over;
    shutdown(line_.get(), SHUT_WR);
}

}  // namespace cellbench::bench
