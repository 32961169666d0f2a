#include "bench/control/notifier.hpp"

#include <cerrno>

#include <fmt/core.h>
#include <nlohmann/json.hpp>
#include <sys/mman.h>
#include <unistd.h>

#include "core/posix/child_process.hpp"

namespace cellbench::bench {

Notifier::Notifier(const instruments::Bench& bench, const std::filesystem::path& database, Warn warn,
                   bool is_simulated)
    : bench_(bench),
      database_(std::filesystem::absolute(database)),
      warn_(std::move(warn)),
      is_simulated_(is_simulated || bench.clock) {}

void Notifier::run_command(const std::string& input) const {
    constexpr double timeout_s = 30;
    try {
        // A file, since a pipe would block if the program did not read it.
        const Descriptor file(memfd_create("notification", MFD_CLOEXEC));
        if (!file || pwrite(file.get(), input.data(), input.size(), 0) != std::ssize(input))
            throw BenchError(system_message(errno));
        const auto status = ChildProcess(bench_.notify.command, {.in = file.get(), .out = STDERR_FILENO},
                                         bench_.notify.folder)
                                .wait(timeout_s);
        if (!status) throw BenchError(fmt::format("it was killed after {} s", timeout_s));
        if (*status != 0)
            throw BenchError(
                fmt::format("it ended with {} {}", *status > 0 ? "exit code" : "signal", std::abs(*status)));
    } catch (const std::exception& error) {
        warn_(bench_.location.describe(fmt::format("the notify command failed: {}", error.what())));
    }
}

void Notifier::post(const Notification& notification) {
    using Json = nlohmann::ordered_json;
    if (bench_.notify.command.empty()) return;
    const Json object{{"event", notification.event},
                      {"run", notification.run_id},
                      {"verdict", notification.verdict},
                      {"reason", notification.reason.empty() ? Json() : Json(notification.reason)},
                      {"bench", bench_.name},
                      {"database", database_},
                      {"simulated", is_simulated_}};
    last_ = std::async(std::launch::async,
                       [this, before = std::move(last_),
                        line = object.dump(-1, ' ', false, Json::error_handler_t::replace) + "\n"]() mutable {
                           if (before.valid()) before.get();
                           run_command(line);
                       });
}

}  // namespace cellbench::bench
