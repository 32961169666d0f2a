// How the rig cuts the current and isolates the pack, for a lost link or a pause, and how it comes back.

#include "instruments/rig_retries.hpp"

namespace cellbench::instruments {

void Rig::interrupt(Duration since) {
    if (!interruption_ && cycler_ && !cycler_->is_idle()) interruption_ = {since};
}

/// Runs inside every wait, so that neither a long wait nor a mute source delays the contactor.
void Rig::tend_interlock() {
    if (clock().now() >= isolate_at_) isolate();
    if (clock().now() < next_interlock_poll_ || !watches_interlock) return;
    try {
        read_interlock();
        next_interlock_poll_ = clock().now() + interlock_poll_period;
    } catch (const LinkError&) {
        next_interlock_poll_ = clock().now() + std::chrono::seconds(1);  // the next reading deals with it
    }
}

/// After a lost link its watchdog may have opened the contactor, which recover_from_silence() must see to
/// first.
void Rig::read_interlock() {
    if (is_interlock_lost_ && clock().now() - interlock_heard_at_ > shortest_watchdog)
        throw LinkError("the interlock has not answered in time for its watchdog");
    try {
        Sample unused;
        interlock_->read(unused);
    } catch (const LinkError&) {
        is_interlock_lost_ = true;
        throw;
    }
    is_interlock_lost_ = false;
    interlock_heard_at_ = clock().now();
}

void Rig::isolate() {
    if (isolated_at_) return;
    try {
        interlock_->make_safe();
    } catch (const LinkError& error) {
        isolate_at_ = clock().now() + longest_blind;
        return context_.note("link", error.what());
    }
    isolated_at_ = clock().now();
    if (!interruption_) interruption_ = {*isolated_at_};
}

void Rig::end_isolation() {
    for (const Member& member : members_) {
        if (member.source != nullptr) member.source->make_safe();
    }
    cycler_->forget();
    interlock_->close_contactor();
    is_interlock_lost_ = false;
    isolate_at_ = never;
    if (interruption_) interruption_->latest = std::min(interruption_->latest, *isolated_at_);
    isolated_at_.reset();
    context_.note("interlock", "the sources answer and are off, so the contactor is closed again");
}

void Rig::close_contactor() {
    if (!bench_.interlock) return;
    with_retries([&] { interlock().close_contactor(); });
    interlock_ = &interlock();
    is_interlock_lost_ = false;
    interlock_heard_at_ = clock().now();
}

Interlock& Rig::interlock() {
    return dynamic_cast<Interlock&>(*members_[bench_.interlock.value()].driver);
}

void Rig::cut_current() {
    if (isolated_at_) end_isolation();
    if (!interruption_ || interruption_->latest != never) return;
    talk_to_sources([&] {
        const Interruption stopped = cycler_->cut();
        const Duration latest = std::min(stopped.latest, clock().now());
        interruption_ = {std::min(std::max(interruption_->earliest, stopped.earliest), latest), latest};
    });
    context_.note("interrupted", "the current is cut until every reading is back");
}

/// Whatever a watchdog may have switched off is switched off on purpose, so that it can start afresh.
void Rig::recover_from_silence() {
    if (!cycler_) return;
    const Duration now = clock().now();
    const bool has_lost_contactor =
        interlock_ != nullptr && is_interlock_lost_ && now - interlock_heard_at_ > shortest_watchdog;
    const bool may_have_stopped =
        !interruption_ && cycler_->driving() != nullptr && now - shortest_watchdog > sources_heard_at_;
    if (!has_lost_contactor && !may_have_stopped) return;
    interrupt(now);
    talk_to_sources([&] { cycler_->cut(); });
    was_switched_off_ = true;
    if (!has_lost_contactor) return;
    interlock_->make_safe();
    interlock_->close_contactor();
    is_interlock_lost_ = false;
    context_.note("interlock", "it answers again and the sources are off, so the contactor is closed again");
}

void Rig::pause() {
    with_retries(
        [&] {
            talk_to_sources([&] { cycler_->cut(); });
            if (!bench_.interlock) return;
            interlock().make_safe();
            interlock().allow_open_door(true);
        },
        true);
    changed_at_ = clock().now();
    interlock_ = nullptr;
    isolate_at_ = never;
    is_paused_ = true;
}

bool Rig::end_pause() {
    bool is_shut = true;
    if (bench_.interlock) with_retries([&] { is_shut = interlock().allow_open_door(false); });
    if (!is_shut) return false;
    close_contactor();
    is_paused_ = is_blind_ = false;
    was_switched_off_ = true;
    return true;
}

}  // namespace cellbench::instruments
