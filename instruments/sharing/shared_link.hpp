#pragma once

#include <optional>
#include <string>
#include <utility>

#include "instruments/driver_context.hpp"
#include "instruments/transport/transport.hpp"

namespace cellbench::instruments {

/// What has happened on a shared link since this process last had a turn.
struct Handover {
    bool is_granted = true;
    bool was_used = false;      // by another process, so the instrument's settings may be that one's
    bool was_reopened = false;  // it must be opened again, and a late reply to another may still come
    Duration quiet{};           // that the instrument needs before the next message
};

/// A link on which several processes take turns; see docs/channels.md. Bytes pass only during a turn. The
/// calls of Transport throw LinkError once the turn has been lost.
class SharedLink : public Transport {
public:
    /// Throws LinkError if the turn does not come soon. With `only_if_free`, it does not wait for others.
    virtual Handover begin_turn(const DriverContext& context, bool only_if_free) = 0;
    /// `is_clean` says that no reply is outstanding.
    virtual void end_turn(bool is_clean, Duration quiet) noexcept = 0;
    virtual bool holds_turn() const = 0;
    /// Announces a pause within the turn, which would otherwise pass for a frozen process.
    virtual void extend_turn(Duration pause) noexcept = 0;
    /// Whether other processes were connected when this turn began.
    virtual bool has_company() const = 0;
    /// Books this much of each second. Returns what the others have booked if it does not fit.
    virtual std::optional<Duration> reserve(Duration time) = 0;
    /// Disconnects. If nobody else is connected, the instrument's port is free on return.
    virtual void leave() noexcept = 0;

    /// Makes it known that this process relies on the instrument's setting, until it withdraws or ends.
    virtual void rely_on_setting() = 0;
    /// Returns another process that still relies on the setting, if there is one.
    virtual std::optional<int> withdraw() = 0;
};

/// Keeps a turn on a shared link while it lives, and does nothing on any other link. Turns nest.
template <typename Owner>
class [[nodiscard]] Turn {
public:
    explicit Turn(Owner* owner = nullptr) : owner_(owner) {
        if (owner_ != nullptr) ++owner_->turn_depth_;
    }
    Turn(Turn&& other) noexcept : owner_(std::exchange(other.owner_, nullptr)) {}
    Turn& operator=(Turn&&) = delete;
    ~Turn() {
        if (owner_ != nullptr && --owner_->turn_depth_ == 0) owner_->end_turn();
    }

private:
    Owner* owner_;
};

}  // namespace cellbench::instruments
