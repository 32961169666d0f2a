#pragma once

#include <cstdint>
#include <vector>

#include "core/fault.hpp"
#include "instruments/can/bus.hpp"
#include "instruments/sim/plant.hpp"

namespace cellbench::instruments {

/// How an emulated instrument is installed on the bench.
struct Installation {
    Plant& plant;
    ChannelMap channel_map;  // of a meter's channels
    std::uint64_t seed = 1;  // of this unit's calibration errors and noise
    unsigned node = 0;       // a CAN device's address
    unsigned bitrate = 0;    // that its owner has set, for a CAN device that can be set
    unsigned channel = 1;    // of a source with several, the one that the pack is on
};

class Emulator {
public:
    Emulator() = default;
    Emulator(const Emulator&) = delete;
    Emulator& operator=(const Emulator&) = delete;
    virtual ~Emulator() = default;

    /// Goes back to the power-on settings, as *RST or a power cycle does.
    virtual void reset() = 0;

    /// Whether it is a source whose output is on.
    virtual bool is_output_on() { return false; }

    /// For a log: a chamber's setpoint, or the state of a contactor. Empty for the others.
    virtual std::string state() { return ""; }
    /// Wires more of a scanner's channels, to another pack. False if it cannot have that.
    virtual bool wire_also(const Installation& /*installation*/) { return false; }

    /// Takes a fault of the instrument itself: a dead protection, or a tripped input.
    virtual void inject(const Fault& fault) {
        is_protection_dead_ = is_protection_dead_ || fault.kind == Fault::Kind::dead_protection;
    }

protected:
    /// Its protections and its watchdog read back as armed, and never act.
    bool is_protection_dead() const { return is_protection_dead_; }

private:
    bool is_protection_dead_ = false;
};

struct ScpiReply {
    std::string text;  // with its terminator; empty if the message asked nothing, or was refused
    Duration delay{};  // that the instrument needs before it can send this
};

class ScpiInstrument : public Emulator {
public:
    /// Carries out one message, given without its terminator. The reply is valid until the next.
    virtual const ScpiReply& handle(std::string_view message) = 0;
    /// Whether the last message was about the one of its outputs that the pack is on.
    virtual bool was_about_wired_output() const { return false; }
};

/// An emulated instrument that answers requests in a protocol of its own.
class PacketInstrument : public Emulator {
public:
    /// The length of the request at the start of these bytes, or 0 if it is not whole yet.
    virtual std::size_t request_length(std::string_view bytes) const = 0;
    /// The reply, which is empty if it gives none.
    virtual std::string answer(std::string_view request) = 0;
    /// Whether it changes something, as opposed to asking.
    virtual bool is_command(std::string_view request) const = 0;
};

/// An emulated device on a CAN bus. Its time is the plant's.
class CanEmulator : public Emulator {
public:
    /// Hears a frame, which may be meant for another.
    virtual void receive(const CanFrame& frame) = 0;

    /// Appends the frames that it has sent since the last call. After a long gap, only the newest.
    virtual void transmit(std::vector<CanFrame>& frames) = 0;

    /// When it next sends, or `never`.
    virtual Duration next_due() = 0;

    /// It hears nothing, and is not heard, on a bus at any other rate.
    virtual unsigned bitrate() const = 0;
};

}  // namespace cellbench::instruments
