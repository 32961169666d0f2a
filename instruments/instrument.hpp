#pragma once

// The roles that drivers play. Every call is bounded in time, and throws BenchError if it fails.
// After a LinkError the same call may be made again, and then reconnects first.

#include <string>

#include "core/error.hpp"
#include "core/sample.hpp"
#include "core/setpoint.hpp"
#include "instruments/capabilities.hpp"

namespace cellbench::instruments {

/// Something other than the expected instrument answered. Nothing more is sent to it.
class WrongInstrument : public BenchError {
public:
    using BenchError::BenchError;
};

/// Where a source's own protection is to trip.
struct Protection {
    Range voltage_v;
    Range current_a;
    Duration watchdog = std::chrono::seconds(6);
    double top_v = missing;  // the highest voltage that a setpoint will name, if that is known
};

/// The current was cut, because the limits could not be checked. It stopped between these two times.
struct Interruption {
    Duration earliest{};
    Duration latest = never;  // until the source has confirmed it
};

class Instrument {
public:
    explicit Instrument(Capabilities capabilities) : capabilities_(std::move(capabilities)) {}
    virtual ~Instrument() = default;

    /// Opens the link, and returns what the instrument says it is.
    virtual std::string connect() = 0;

    /// Makes it ready to be read.
    virtual void set_up() = 0;

    /// Fills in the readings that it is wired to take. One that it could not take is `missing`.
    virtual void read(Sample& sample) = 0;

    /// Hands it back to its front panel, if its link is sound.
    virtual void release() = 0;

    /// Once connected, these have the ratings of the very unit.
    const Capabilities& capabilities() const { return capabilities_; }

protected:
    Ratings& unit_ratings() { return capabilities_.ratings; }

private:
    Capabilities capabilities_;
};

/// An instrument that acts on the cells. Shutdown and the guardian know an actuator only by this interface.
class Actuator : public Instrument {
public:
    using Instrument::Instrument;

    /// One attempt to reach the state in which it cannot harm a cell. It returns only once the instrument
    /// has confirmed that state, and must work with no call before it but connect(), which may have failed.
    virtual void make_safe() = 0;

    /// Like make_safe(), for the state that it keeps before a run and after one that ended in order.
    virtual void stand_by() { make_safe(); }

    /// The warning for when neither could be confirmed; {} stands for the instrument's name.
    virtual std::string_view hazard() const = 0;
};

/// Drives current through the pack. It is safe with its output off.
class Source : public Actuator {
public:
    using Actuator::Actuator;

    std::string_view hazard() const final { return "THE OUTPUT OF {} MAY STILL BE ON"; }

    /// Arms what protection it has, and reads that back.
    virtual void protect(const Protection& protection) = 0;

    /// Sets the output and switches it on. The mode is one that it has, and the setpoint inside its ratings.
    virtual void apply(Mode mode, const Setpoint& setpoint) = 0;
    /// Switches off for a rest. Unlike make_safe(), it may trust its settings to stay, so that it starts
    /// quickly.
    virtual void pause() { make_safe(); }
    /// Switches off because a link has failed, perhaps its own. Returns what it knows of when the current
    /// stopped.
    virtual Interruption cut() {
        make_safe();
        return {};
    }
    /// Whether connect() found the output on.
    virtual bool was_found_on() const { return false; }
    /// When the newest apply() or pause() changed the output; `never` if it cannot tell.
    virtual Duration changed_at() const { return never; }

    /// Throws if it has tripped, or has not kept its state. Reading does this too, now and then.
    virtual void check_health() = 0;
};

/// Sets the air temperature. It is safe at room temperature or below.
class Chamber : public Actuator {
public:
    using Actuator::Actuator;

    /// It keeps its setting, since the next run may need the cells as warm as they are.
    void stand_by() final {}
    std::string_view hazard() const final { return "THE CHAMBER {} MAY STILL BE HEATING"; }

    virtual void set_temperature(double degc) = 0;
};

/// A contactor between the sources and the pack, and the inputs that open it. It is safe with the contactor
/// open. read() throws once an input has tripped or the contactor has opened by itself, and from then on.
class Interlock : public Actuator {
public:
    using Actuator::Actuator;

    std::string_view hazard() const final { return "THE CONTACTOR OF {} MAY STILL BE CLOSED"; }

    /// Throws if an input has tripped. Where the device has a watchdog, only read() keeps the contactor
    /// closed.
    virtual void close_contactor() = 0;
    /// With the contactor open, lets the operator open the door without a trip, or ends that. Returns false,
    /// and changes nothing, if it cannot end because the door is still open.
    virtual bool allow_open_door(bool is_allowed) = 0;

    static constexpr Duration watchdog_time = std::chrono::seconds(3);
};

}  // namespace cellbench::instruments
