#include "bench/safety/bench_lock.hpp"

#include <map>
#include <thread>

#include <fmt/core.h>

#include "bench/safety/shares.hpp"
#include "instruments/sharing/local_names.hpp"

namespace cellbench::bench {
namespace {

constexpr int most_waiters = 64;

/// A GPIB adapter takes one client, so it is locked as a whole.
std::string locked_name(const instruments::InstrumentSpec& spec) {
    std::string name = instruments::resolved_name(*spec.address);
    // Programs can share a SocketCAN bus, though not a device on it.
    if (spec.address->kind == instruments::Address::Kind::socketcan)
        name += fmt::format(" {} {}", spec.profile.name, spec.profile.link.node);
    return name;
}

/// Place 0 is the lock on a whole instrument. Whoever waits takes one of the others, so as to be found.
std::string place_name(const std::string& wanted, int place) {
    return instruments::local_name(wanted, std::to_string(place));
}

/// What a process waits in line for: whole instruments, and channels of shared ones.
std::vector<std::string> lines_for(const instruments::InstrumentSpec& spec) {
    if (!spec.is_sharable()) return {locked_name(spec)};
    std::vector<std::string> lines;
    for (const int channel : exclusive_channels(spec))
        lines.push_back(fmt::format("{} channel {}", locked_name(spec), channel));
    return lines;
}

std::vector<Descriptor> take_seats(const instruments::Bench& bench) {
    std::vector<Descriptor> seats;
    for (const instruments::InstrumentSpec& spec : bench.instruments) {
        for (const std::string& line : lines_for(spec)) {
            Descriptor& taken = seats.emplace_back();
            for (int place = 1; !taken && place <= most_waiters; ++place)
                taken = instruments::take_name(place_name(line, place), instruments::NameKind::owned);
        }
    }
    return seats;
}

/// Empty if nobody has the name.
std::optional<BenchLock::Holder> holder_of(const std::string& name, const std::string& instrument) {
    const Descriptor asker = instruments::connect_to_name(name, instruments::NameKind::owned);
    if (!asker && errno == ECONNREFUSED) return std::nullopt;
    if (!asker) return BenchLock::Holder{instrument, 0, "unknown"};
    const instruments::Peer peer = instruments::peer_on(asker);
    if (peer.process == 0) return BenchLock::Holder{instrument, 0, "in another container"};
    const std::string command = instruments::command_of(peer.process);
    return BenchLock::Holder{instrument, peer.process,
                             command.empty() ? "" : fmt::format("{}, of user {}", command, peer.user)};
}

/// Of two who come at once for the same share, it lets one have it, where both would back off. Safety does
/// not rest on it, so one that is frozen in the doorway delays the rest for only a moment.
Descriptor enter_doorway() {
    for (const RealClock clock; clock.now() < std::chrono::milliseconds(500);) {
        if (Descriptor taken = instruments::take_name("cellbench doorway", instruments::NameKind::flag))
            return taken;
        std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
    return Descriptor();
}

std::optional<BenchLock::Holder> lock_instrument(const instruments::InstrumentSpec& spec,
                                                 const instruments::ChamberNeed& need,
                                                 BenchLock::Purpose purpose, std::vector<Descriptor>& taken) {
    std::string label = fmt::format("{} ({})", spec.name, spec.address->text);
    const std::string whole = place_name(locked_name(spec), 0);
    std::optional<ShareConflict> conflict;
    if (spec.is_sharable()) {
        conflict = take_share(spec, need, purpose == BenchLock::Purpose::switching_off, taken);
        if (!conflict) return holder_of(whole, label);
    } else if (taken.emplace_back(instruments::take_name(whole, instruments::NameKind::owned))) {
        conflict = find_any_share(spec);
        if (!conflict) return std::nullopt;
    } else {
        conflict = ShareConflict{whole};
    }
    if (!conflict->channel.empty()) label = fmt::format("channel {} of {}", conflict->channel, label);
    BenchLock::Holder holder =
        holder_of(conflict->seat, label).value_or(BenchLock::Holder{label});  // it has just let go
    holder.conflict = conflict->reason;
    return holder;
}

}  // namespace

std::string BenchLock::Holder::describe() const {
    if (command.empty())
        return fmt::format("{} is held by the guardian of an earlier run, which is switching it off",
                           instrument);
    return fmt::format("{} is in use by process {} ({}){}{}", instrument, process, printable(command),
                       conflict.empty() ? "" : ": ", printable(conflict));
}

std::optional<BenchLock::Holder> BenchLock::try_to_take(const instruments::Bench& bench) {
    // In one order for everyone, so that two who want the same cannot each get a part. Whole instruments come
    // first, since those are the plainest thing to be told.
    std::map<std::pair<bool, std::string>, const instruments::InstrumentSpec*> wanted;
    for (const instruments::InstrumentSpec& spec : bench.instruments)
        wanted.emplace(std::pair(spec.is_sharable(), locked_name(spec)), &spec);
    sockets_.clear();
    const Descriptor doorway = enter_doorway();
    std::vector<Descriptor> taken;
    for (const auto& [key, spec] : wanted) {
        if (auto holder = lock_instrument(*spec, bench.chamber_need, purpose_, taken)) return holder;
    }
    sockets_ = std::move(taken);
    return std::nullopt;
}

std::optional<BenchLock::Holder> BenchLock::take(const instruments::Bench& bench,
                                                 const std::function<bool(const Holder&)>& waits) {
    const std::vector<Descriptor> seats = take_seats(bench);
    // Each question stays in the holder's queue of a few thousand, so a long wait asks ever more slowly.
    for (auto pause = std::chrono::milliseconds(20);;
         pause = std::min(pause + pause / 8, std::chrono::milliseconds(1000))) {
        auto holder = try_to_take(bench);
        if (!holder || !waits(*holder)) return holder;
        std::this_thread::sleep_for(pause);
    }
}

std::vector<BenchLock::Holder> BenchLock::waiters_for(const instruments::Bench& bench) {
    std::vector<Holder> waiters;
    for (const instruments::InstrumentSpec& spec : bench.instruments) {
        for (const std::string& line : lines_for(spec)) {
            for (int place = 1; place <= most_waiters; ++place) {
                const Holder found = holder_of(place_name(line, place), spec.name).value_or(Holder{});
                if (!found.command.empty() &&
                    std::ranges::count(waiters, found.process, &Holder::process) == 0)
                    waiters.push_back(found);
            }
        }
    }
    return waiters;
}

}  // namespace cellbench::bench
