#include "bench/safety/bench_access.hpp"

#include <csignal>
#include <utility>

#include <fmt/core.h>

#include "bench/run/stop_signal.hpp"
#include "bench/safety/guardian.hpp"
#include "instruments/sharing/brokered_link.hpp"
#include "instruments/sharing/local_names.hpp"
#include "instruments/sharing/reliance.hpp"
#include "scenarios/library.hpp"

namespace cellbench::bench {
namespace {

/// A queued signal lets the run say who stopped it.
bool ask_to_stop(int process) {
    return sigqueue(process, SIGTERM, {}) == 0;
}

/// A run that has the bench holds its links and would switch on again, as would one that waits for it, so
/// they are told to stop. Whether or not it does, the outputs are then tried.
void take_from_holder(BenchLock& lock, const instruments::Bench& bench, const Notices& notices) {
    for (const BenchLock::Holder& waiter : BenchLock::waiters_for(bench)) {
        const bool is_stopped = waiter.process != 0 && ask_to_stop(waiter.process);
        notices.warn(fmt::format(
            "process {} ({}) was waiting for this bench, and {}", waiter.process, waiter.command,
            is_stopped ? "was told to stop" : "COULD NOT BE STOPPED: it will switch it on again"));
    }
    const RealClock clock;
    int asked = 0;
    lock.take(bench, [&](const BenchLock::Holder& holder) {
        if (!holder.command.empty() && holder.process != 0 &&
            std::exchange(asked, holder.process) != holder.process) {
            notices.inform(holder.describe() + "; telling it to stop");
            ask_to_stop(holder.process);
        }
        return clock.now() < instruments::shutdown_timeout;
    });
}

void warn_of_unread_entry(std::string_view name, const Notices& notices) {
    notices.warn(fmt::format("{} IS LEFT AS IT IS, since its entry cannot be read", name));
}

/// Reads every cell emulator whose entry can be read, with no wiring. Throws if there is none.
instruments::Bench read_sound_cell_emulators(Node root, const Notices& notices) {
    std::erase_if(root.items, [](const Node& item) { return item.key != "instruments"; });
    if (root.items.empty()) root.fail("it has no instruments");
    const std::vector<Node> entries = std::exchange(root.items.front().items, {});
    Node no_wiring = root.items.front();
    no_wiring.key = "emulated_cells";
    no_wiring.kind = Node::Kind::list;
    root.items.push_back(std::move(no_wiring));
    std::vector<Node>& listed = root.items.front().items;
    Words left;
    for (const Node& entry : entries) {
        listed.push_back(entry);
        try {
            instruments::read_bench(root);
        } catch (const InputError&) {
            listed.pop_back();
            left.push_back(entry.key);
        }
    }
    if (listed.empty()) root.fail("it has no cell emulator");
    for (const std::string_view name : left) warn_of_unread_entry(name, notices);
    return instruments::read_bench(root);
}

/// Reads the sources, and every other instrument whose entry can be read. Throws if a source's cannot.
instruments::Bench read_sound_instruments(Node root, const Notices& notices) {
    std::erase_if(root.items,
                  [](const Node& item) { return item.key != "instruments" && item.key != "source"; });
    const Node* source = root.find("source");
    const auto listed = std::ranges::find(root.items, "instruments", &Node::key);
    if (source == nullptr || listed == root.items.end()) return instruments::read_bench(root);

    const auto is_source = [&](const Node& entry) {
        return source->text == entry.key || std::ranges::count(source->items, entry.key, &Node::text) > 0;
    };
    const std::vector<Node> entries = listed->items;
    std::erase_if(listed->items, std::not_fn(is_source));
    instruments::Bench bench = instruments::read_bench(root);
    for (const Node& entry : entries) {
        if (is_source(entry)) continue;
        listed->items.push_back(entry);
        try {
            bench = instruments::read_bench(root);
        } catch (const InputError&) {
            listed->items.pop_back();
            warn_of_unread_entry(entry.key, notices);
        }
    }
    return bench;
}

instruments::Bench read_sound_entries(const Node& root, const Notices& notices) {
    try {
        return read_sound_instruments(root, notices);
    } catch (const InputError&) {
        return read_sound_cell_emulators(root, notices);
    }
}

/// A slip in a part of the file that switching off has no need of must not keep an output on.
instruments::Bench open_bench_leniently(const std::string& name, const Notices& notices) {
    try {
        return open_bench(name);
    } catch (const InputError& error) {
        try {
            instruments::Bench bench = read_sound_entries(
                open_document(command_line_word(name), {"bench", scenarios::shipped_benches()}).parse(),
                notices);
            notices.warn(error.what());
            return bench;
        } catch (const InputError&) {
            throw InputError(fmt::format("{}. NOTHING WAS SWITCHED OFF", error.what()));
        }
    }
}

}  // namespace

instruments::Bench open_bench(const std::string& name) {
    return instruments::read_bench(
        open_document(command_line_word(name), {"bench", scenarios::shipped_benches()}).parse());
}

instruments::Bench without_chamber_need(instruments::Bench bench) {
    bench.chamber_need = {instruments::ChamberNeed::Kind::nothing};
    return bench;
}

void acquire_bench(BenchLock& lock, const instruments::Bench& bench, bool waits, const Notices& notices) {
    const RealClock clock;
    bool has_said_so = false;
    const auto holder = lock.take(bench, [&](const BenchLock::Holder& found) {
        const bool is_about_to_let_go = found.command.empty() && clock.now() < 2 * guardian_retry_time;
        if (!waits && !is_about_to_let_go) return false;
        if (!std::exchange(has_said_so, true)) notices.inform("Waiting: " + found.describe());
        return true;
    });
    if (holder) throw BenchError(holder->describe() + "; --wait waits for it");
}

std::vector<instruments::SafeReport> emergency_stop(const std::string& bench_name, const Notices& notices) {
    const instruments::Bench bench = without_chamber_need(open_bench_leniently(bench_name, notices));
    instruments::require_addresses(bench);
    catch_stop_signals(true);
    instruments::take_turns_first();
    BenchLock lock(BenchLock::Purpose::switching_off);
    take_from_holder(lock, bench, notices);
    RealClock clock;
    std::vector<instruments::SafeReport> reports =
        instruments::Rig(bench, instruments::real_link_factory(clock), {clock})
            .shut_down(instruments::Shutdown::takeover);
    for (const instruments::InstrumentSpec& spec : bench.instruments) {
        if (spec.profile.role != instruments::Role::chamber) continue;
        const auto other = instruments::find_reliant_process(instruments::resolved_name(*spec.address));
        if (!other) continue;
        notices.warn(fmt::format("{} IS LEFT AS IT IS, since process {} ({}) still uses it", spec.name,
                                 *other, printable(instruments::command_of(*other))));
        std::erase_if(reports,
                      [&](const instruments::SafeReport& report) { return report.name == spec.name; });
    }
    return reports;
}

}  // namespace cellbench::bench
