#pragma once

// A plugin or an FMU is loaded in a copy of this program, so that its crash or hang harms nothing else.

#include <optional>

#include "core/posix/descriptor.hpp"
#include "estimators/hosts/messages.hpp"
#include "estimators/hosts/tested_file.hpp"

namespace cellbench::estimators {

/// The child's end of the link to the run.
class ParentLink {
public:
    /// Takes over standard input and output. What the user's code prints then goes with its errors.
    ParentLink();

    /// The next request, valid until the one after it. Empty once the run has ended.
    std::optional<MessageReader> receive();
    void send(MessageWriter& answer) const;

    /// Call it between calls of the user's code, so that the timeout is for each and not for all together.
    void keep_alive(Duration timeout);

private:
    Descriptor requests_;
    Descriptor answers_;
    std::string received_;
    std::size_t taken_ = 0;
    std::chrono::steady_clock::time_point last_heard_;
};

/// A shared library, which stays loaded until the process ends.
class LoadedLibrary {
public:
    explicit LoadedLibrary(const std::string& path);

    /// Null if it has no such function.
    template <typename Function>
    Function* find(const std::string& name) const {
        return reinterpret_cast<Function*>(address_of(name));
    }

private:
    void* address_of(const std::string& name) const;

    void* handle_;
};

void host_plugin(const std::string& library, ParentLink& link);
void host_fmu(const std::string& library, ParentLink& link);

constexpr std::string_view host_plugin_flag = "--host-plugin";
constexpr std::string_view host_fmu_flag = "--host-fmu";

/// Starts this program as the host of `library`.
UserCommand host_command(std::string_view flag, const std::filesystem::path& library);

/// If these arguments come from host_command(), serves the run and returns the exit code.
std::optional<int> run_as_host(int argc, char** argv);

}  // namespace cellbench::estimators
