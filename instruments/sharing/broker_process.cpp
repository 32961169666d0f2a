#include "instruments/sharing/broker_process.hpp"

#include <csignal>
#include <filesystem>
#include <fstream>
#include <vector>

#include <fcntl.h>
#include <fmt/core.h>
#include <spawn.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include "instruments/sharing/broker.hpp"
#include "instruments/sharing/local_names.hpp"
#include "instruments/sharing/packets.hpp"

namespace cellbench::instruments {
namespace {

bool brokers_are_allowed = false;

}  // namespace

void allow_brokers() {
    brokers_are_allowed = true;
}

bool are_brokers_allowed() {
    return brokers_are_allowed;
}

std::string broker_name(const Address& address) {
    return local_name(resolved_name(address), fmt::format("broker {} of {}", packet_version, geteuid()));
}

void start_broker(const Address& address, const SerialSettings& serial) {
    const bool is_path = address.kind == Address::Kind::serial;
    std::vector<std::string> words{
        "bench-broker",
        broker_flag,
        address.text,
        is_path ? std::filesystem::absolute(address.device).string() : address.device,
        std::to_string(serial.baud),
        std::to_string(static_cast<int>(serial.flow)),
        broker_name(address)};
    std::vector<char*> argv(words.size() + 1);
    std::ranges::transform(words, argv.begin(), [](std::string& word) { return word.data(); });

    posix_spawn_file_actions_t actions{};
    posix_spawn_file_actions_init(&actions);
    for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO})
        posix_spawn_file_actions_addopen(&actions, stream, "/dev/null", O_RDWR, 0);
    posix_spawn_file_actions_addclosefrom_np(&actions, STDERR_FILENO + 1);
    posix_spawn_file_actions_addchdir_np(&actions, "/");
    posix_spawnattr_t attributes{};
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID);
    int child = 0;
    const int failure = posix_spawn(&child, "/proc/self/exe", &actions, &attributes, argv.data(), environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    if (failure != 0) throw LinkError("cannot start its broker: " + system_message(failure));
    waitpid(child, nullptr, 0);  // it forks at once
}

int run_broker(std::span<char* const> words) try {
    if (words.size() != 5) return 2;
    // The fork belongs to no run, so no run has to collect it, or ends it along with its own children.
    if (const int forked = fork(); forked != 0) return forked < 0 ? 3 : 0;
    prctl(PR_SET_NAME, "bench-broker");  // so that "pkill cellbench" spares it
    // Runs that get one of these still need it to switch off. It ends after them.
    for (const int number : {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGPIPE}) std::signal(number, SIG_IGN);

    const Descriptor listener = take_name(words[4], NameKind::packets);
    if (!listener) return 0;
    Address address = parse_address(words[0], {});
    address.device = words[1];
    const SerialSettings serial{static_cast<unsigned>(std::stoul(words[2])),
                                static_cast<SerialSettings::Flow>(std::stoi(words[3]))};
    serve_turns(listener, *make_transport(address, serial));
    return 0;
} catch (const std::exception&) {
    return 3;  // it has nobody to tell; its clients see it gone, and start another
}

bool is_frozen(int process) {
    std::string status;
    std::getline(std::ifstream(fmt::format("/proc/{}/stat", process)), status);
    const std::size_t name_end = status.rfind(')');
    return name_end != std::string::npos && status.find_first_of("Tt", name_end) == name_end + 2;
}

}  // namespace cellbench::instruments
