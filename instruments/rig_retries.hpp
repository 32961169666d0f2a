#pragma once

// How the rig tries a call again. Only its own sources include this.

#include <algorithm>
#include <utility>

#include "core/units.hpp"
#include "instruments/rig.hpp"

namespace cellbench::instruments {

constexpr Duration pause_between_tries = std::chrono::milliseconds(100);

// A failure that shows sooner than this gets a quick retry. With one more timeout, the cut is still within 2
// s.
constexpr Duration longest_blind = std::chrono::milliseconds(500);
// With a second between readings, the contactor is then open within 2 s of a cut link.
constexpr Duration longest_source_silence = std::chrono::milliseconds(650);
constexpr Duration interlock_poll_period = std::chrono::milliseconds(200);
// After this silence, an instrument's watchdog may have acted.
constexpr Duration shortest_watchdog = std::chrono::milliseconds(2500);

/// `link_patience` counts from when the limits were last checked, so that failures in a row share it.
template <typename Action>
void Rig::with_retries(const Action& action, bool changes_current) {
    const Duration started = clock().now();
    if (!clock().is_virtual()) context_.while_waiting();
    bool has_tried_to_cut = false;
    for (bool has_failed = false;; has_failed = true) {
        try {
            cut_current();
            if (has_failed) recover_from_silence();
            action();
            // What was read or set with the contactor open does not count.
            if (isolated_at_) throw LinkError("a source was too slow to answer, so the contactor was opened");
            if (has_failed) {
                const double took_s = to_seconds(clock().now() - started);
                context_.note("link",
                              "the link is sound again after " + format_quantity(took_s, Dimension::time));
            }
            return;
        } catch (const LinkError& error) {
            if (!has_failed) context_.note("link", error.what());
            if (clock().now() - started >= longest_blind)
                interrupt(changes_current ? started : clock().now());
            const Duration due =
                std::min(started - std::chrono::seconds(1), last_reading_) + std::chrono::seconds(1);
            if (clock().now() + pause_between_tries > due + bench_.link_patience)
                throw BenchError(error.what());
            if (!interruption_ || interruption_->latest != never || std::exchange(has_tried_to_cut, true))
                context_.sleep_until(clock().now() + pause_between_tries);
        }
    }
}

/// Time counts from the first call that failed. A source that cannot be reached cannot be switched off
/// either.
void Rig::talk_to_sources(const auto& action) {
    if (interlock_ == nullptr) return action();
    const Duration started = clock().now();
    try {
        action();
        isolate_at_ = never;
    } catch (const LinkError&) {
        isolate_at_ = std::min(isolate_at_, started + longest_blind);
        if (clock().now() >= isolate_at_) isolate();
        throw;
    }
}

}  // namespace cellbench::instruments
