#include "instruments/sharing/reliance.hpp"

#include <fmt/core.h>

#include "instruments/sharing/local_names.hpp"

namespace cellbench::instruments {
namespace {

std::string reliance_name(const std::string& instrument, int place) {
    return local_name(instrument, fmt::format("relied on {}", place));
}

}  // namespace

Descriptor declare_reliance(const std::string& instrument) {
    for (int place = 0; place < most_sharers; ++place) {
        if (Descriptor taken = take_name(reliance_name(instrument, place), NameKind::owned)) return taken;
    }
    throw BenchError(fmt::format("{} already serves the limit of {} runs", instrument, most_sharers));
}

std::optional<int> find_reliant_process(const std::string& instrument) {
    for (int place = 0; place < most_sharers; ++place) {
        const Descriptor connection = connect_to_name(reliance_name(instrument, place), NameKind::owned);
        const int process = connection ? peer_on(connection).process : 0;
        if (process != 0 && !command_of(process).empty()) return process;
    }
    return std::nullopt;
}

bool is_left_to_others(SharedLink* link, const DriverContext& context) {
    const std::optional<int> other = link != nullptr ? link->withdraw() : std::nullopt;
    if (other) context.note("chamber", fmt::format("the chamber keeps its setting for process {}", *other));
    return other.has_value();
}

}  // namespace cellbench::instruments
