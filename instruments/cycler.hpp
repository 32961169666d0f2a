#pragma once

#include <optional>

#include "instruments/instrument.hpp"

namespace cellbench::instruments {

/// One source, or a supply and a load, as a source that can do everything. What they have no mode for
/// becomes a current that is corrected at each reading. The two are never on at once.
class Cycler {
public:
    /// The two may be the same. A pair always rests with its outputs off, if it can be read so.
    Cycler(Source& charger, Source& discharger, bool rests_off)
        : charger_(charger), discharger_(discharger), rests_off_(rests_off || &charger != &discharger) {}

    /// `backstop_v` is what the pack is held within on the side toward which it is not being driven.
    void expect(double pack_ohm, Range backstop_v);

    void rest_off() { rests_off_ = true; }

    /// Sends nothing if nothing has changed. `last` is the newest sample.
    void apply(const Setpoint& wanted, const Sample& last);

    /// The voltage is missing if nothing can read it with the outputs as they are.
    void read(Sample& sample);

    /// What the instrument that is on was told; 0 A if none is.
    const Setpoint& commanded() const { return plan_.setpoint; }
    const Capabilities& active() const { return (plan_.source ? *plan_.source : charger_).capabilities(); }

    bool rests() const { return plan_.mode == Mode::rest; }
    bool is_idle() const { return rests() && is_applied_; }
    const Source* driving() const { return plan_.source; }
    /// The source that the newest apply() changed, or null if it sent nothing.
    const Source* changed() const { return changed_; }

    /// Switches off the source that is on. The next apply() starts afresh.
    Interruption cut();

    /// The outputs were switched off by another hand.
    void forget();

private:
    struct Plan {
        Source* source = nullptr;
        Mode mode = Mode::rest;
        Setpoint setpoint;

        bool operator==(const Plan&) const = default;
    };

    Plan plan_for(const Setpoint& wanted, const Sample& last);
    Plan rest() const;
    Plan steady_current(Source& source, double current_a, Setpoint bounds, double source_v) const;
    bool hold_charges(const Setpoint& wanted, const Sample& last, double source_v) const;
    void learn_resistance(const Sample& sample, const Source* reader);

    Source& charger_;
    Source& discharger_;
    bool rests_off_;
    double least_ohm_ = 1;
    double ohm_ = 1;
    Range backstop_v_;
    Plan plan_;
    bool is_applied_ = true;
    const Source* changed_ = nullptr;
    Setpoint wanted_;
    bool charges_ = false;
    Sample previous_;
    const Source* previous_reader_ = nullptr;
};

}  // namespace cellbench::instruments
