#include "bench/safety/shares.hpp"

#include <set>

#include <fmt/core.h>

#include "core/units.hpp"
#include "instruments/sharing/local_names.hpp"
#include "instruments/sharing/reliance.hpp"

namespace cellbench::bench {
namespace {

using instruments::ChamberNeed;
using instruments::InstrumentSpec;
using instruments::NameKind;

class Seat {
public:
    Seat(std::string instrument, int number) : instrument_(std::move(instrument)), number_(number) {}

    std::string name() const { return flag_name("holder"); }
    std::string flag_name(std::string_view flag) const {
        return instruments::local_name(instrument_, aspect(flag));
    }
    bool shows(std::string_view flag) const { return instruments::is_flag_raised(flag_name(flag)); }
    /// That flag is raised last, so the others are all there.
    bool is_taken() const { return shows("taken"); }
    std::optional<std::string> flag_after(std::string_view start) const {
        return instruments::find_aspect(instrument_, aspect(start));
    }

private:
    std::string aspect(std::string_view flag) const { return fmt::format("seat {} {}", number_, flag); }

    std::string instrument_;
    int number_;
};

std::set<int> thermocouples_of(const InstrumentSpec& spec) {
    std::set<int> channels;
    for (const instruments::Probe& probe : spec.channel_map) {
        if (probe.kind == instruments::Probe::Kind::cell_temperature) channels.insert(probe.channel);
    }
    return channels;
}

std::string owner_flag(int channel) {
    return fmt::format("owns {}", channel);
}

std::string reader_flag(int channel) {
    return fmt::format("reads {}", channel);
}

/// A broker serves one user.
std::string user_flag() {
    return fmt::format("user {}", geteuid());
}

std::string device_flag(const instruments::DriverProfile& profile) {
    return fmt::format("device {} {} {} {}", static_cast<int>(profile.role),
                       static_cast<int>(profile.protocol), profile.device.station, profile.device.unit);
}

std::string air_text(const ChamberNeed& need) {
    if (need.kind == ChamberNeed::Kind::constant)
        return "at " + format_quantity(need.degc, Dimension::temperature);
    return need.kind == ChamberNeed::Kind::alone ? "to itself" : "as it is";
}

std::vector<std::string> flags_of(const InstrumentSpec& spec, const ChamberNeed& need) {
    std::vector<std::string> flags{user_flag(), device_flag(spec.profile)};
    for (const int channel : exclusive_channels(spec)) flags.push_back(owner_flag(channel));
    for (const int channel : thermocouples_of(spec)) flags.push_back(reader_flag(channel));
    if (spec.profile.role == instruments::Role::chamber) flags.push_back("air " + air_text(need));
    flags.emplace_back("taken");
    return flags;
}

/// All or nothing. A process that is ending may have let go of the seat, and not yet of its flags.
bool take_seat(const Seat& seat, const std::vector<std::string>& flags, std::vector<Descriptor>& taken) {
    std::vector<Descriptor> sockets;
    if (!sockets.emplace_back(instruments::take_name(seat.name(), NameKind::owned))) return false;
    for (const std::string& flag : flags) {
        if (!sockets.emplace_back(instruments::take_name(seat.flag_name(flag), NameKind::flag))) return false;
    }
    std::ranges::move(sockets, std::back_inserter(taken));
    return true;
}

std::optional<int> contested_channel(const InstrumentSpec& spec, const Seat& other) {
    for (const int channel : exclusive_channels(spec)) {
        if (other.shows(owner_flag(channel)) || other.shows(reader_flag(channel))) return channel;
    }
    for (const int channel : thermocouples_of(spec)) {
        if (other.shows(owner_flag(channel))) return channel;
    }
    return std::nullopt;
}

std::optional<std::string> reason_against_sharing(const InstrumentSpec& spec, const ChamberNeed& need,
                                                  const Seat& other) {
    if (!other.shows(user_flag())) return "only the runs of one user can share it";
    if (!other.shows(device_flag(spec.profile)))
        return "it has another kind of driver, or another device, there";
    if (spec.profile.role != instruments::Role::chamber || need.kind == ChamberNeed::Kind::nothing ||
        other.shows("air " + air_text({ChamberNeed::Kind::nothing})) ||
        (need.kind == ChamberNeed::Kind::constant && other.shows("air " + air_text(need))))
        return std::nullopt;
    const std::string others = other.flag_after("air ").value_or("at another temperature");
    const bool is_one_alone = need.kind == ChamberNeed::Kind::alone || others == air_text({});
    return fmt::format("that one needs the chamber {}, and this one {}{}", others, air_text(need),
                       is_one_alone ? ", since only runs at one constant temperature can share it" : "");
}

}  // namespace

std::vector<int> exclusive_channels(const InstrumentSpec& spec) {
    std::vector<int> channels;
    if (spec.profile.source_channel != 0) channels.push_back(static_cast<int>(spec.profile.source_channel));
    for (const instruments::Probe& probe : spec.channel_map) {
        if (probe.kind != instruments::Probe::Kind::cell_temperature) channels.push_back(probe.channel);
    }
    return channels;
}

std::optional<ShareConflict> take_share(const InstrumentSpec& spec, const ChamberNeed& need,
                                        bool minds_only_channels, std::vector<Descriptor>& taken) {
    const std::string instrument = instruments::resolved_name(*spec.address);
    const std::vector<std::string> flags = flags_of(spec, need);
    int own = 0;
    while (own < instruments::most_sharers && !take_seat({instrument, own}, flags, taken)) ++own;
    if (own == instruments::most_sharers && !minds_only_channels)
        throw BenchError(fmt::format("{} already serves the limit of {} runs", spec.name, own));

    for (int number = 0; number < instruments::most_sharers; ++number) {
        const Seat other(instrument, number);
        if (number == own || !other.is_taken()) continue;
        if (const auto channel = contested_channel(spec, other))
            return ShareConflict{other.name(), std::to_string(*channel)};
        if (minds_only_channels) continue;
        if (auto reason = reason_against_sharing(spec, need, other))
            return ShareConflict{other.name(), "", std::move(*reason)};
    }
    return std::nullopt;
}

std::optional<ShareConflict> find_any_share(const InstrumentSpec& spec) {
    const std::string instrument = instruments::resolved_name(*spec.address);
    for (int number = 0; number < instruments::most_sharers; ++number) {
        if (const Seat seat(instrument, number); seat.is_taken()) return ShareConflict{seat.name()};
    }
    return std::nullopt;
}

}  // namespace cellbench::bench
