#include "estimators/hosts/child_host.hpp"

#include <array>
#include <cstdio>

#include <dlfcn.h>
#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/resource.h>

namespace cellbench::estimators {

ParentLink::ParentLink()
    : requests_(fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)), answers_(fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0)) {
    dup2(Descriptor(open("/dev/null", O_RDONLY)).get(), STDIN_FILENO);
    dup2(STDERR_FILENO, STDOUT_FILENO);
    std::setvbuf(stdout, nullptr, _IONBF, 0);
}

std::optional<MessageReader> ParentLink::receive() {
    received_.erase(0, taken_);
    while ((taken_ = whole_message_bytes(received_)) == 0) {
        std::array<char, 1 << 16> buffer;  // NOLINT(cppcoreguidelines-pro-type-member-init)
        const ssize_t count = TEMP_FAILURE_RETRY(read(requests_.get(), buffer.data(), buffer.size()));
        if (count <= 0) return std::nullopt;
        received_.append(buffer.data(), static_cast<std::size_t>(count));
    }
    last_heard_ = std::chrono::steady_clock::now();
    return MessageReader(std::string_view(received_).substr(0, taken_).substr(sizeof(MessageLength)));
}

void ParentLink::send(MessageWriter& answer) const {
    for (std::string_view rest = answer.framed(); !rest.empty();) {
        const ssize_t count = TEMP_FAILURE_RETRY(write(answers_.get(), rest.data(), rest.size()));
        if (count < 0) throw BenchError("its answer cannot be sent: " + system_message(errno));
        rest.remove_prefix(static_cast<std::size_t>(count));
    }
}

void ParentLink::keep_alive(Duration timeout) {
    const auto now = std::chrono::steady_clock::now();
    if (now - last_heard_ < heartbeat_period(timeout)) return;
    last_heard_ = now;
    MessageWriter heartbeat;
    send(heartbeat);
}

LoadedLibrary::LoadedLibrary(const std::string& path) : handle_(dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL)) {
    if (handle_ == nullptr) throw BenchError(dlerror());
}

void* LoadedLibrary::address_of(const std::string& name) const {
    return dlsym(handle_, name.c_str());
}

UserCommand host_command(std::string_view flag, const std::filesystem::path& library) {
    // Unlike its path, this still names the running program after an upgrade.
    return {{"/proc/self/exe", std::string(flag), std::filesystem::absolute(library)}};
}

std::optional<int> run_as_host(int argc, char** argv) {
    if (argc != 3 || (argv[1] != host_plugin_flag && argv[1] != host_fmu_flag)) return std::nullopt;
    const bool is_fmu = argv[1] == host_fmu_flag;
    prctl(PR_SET_NAME, is_fmu ? "bench-fmu" : "bench-plugin");
    const rlimit no_core_file{};
    setrlimit(RLIMIT_CORE, &no_core_file);
    ParentLink link;
    try {
        (is_fmu ? host_fmu : host_plugin)(argv[2], link);
        return 0;
    } catch (const std::exception& error) {
        std::fprintf(stderr, "%s\n", error.what());
        return 1;
    }
}

}  // namespace cellbench::estimators
