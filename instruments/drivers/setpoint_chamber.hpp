#pragma once

#include "instruments/drivers/exchange.hpp"
#include "instruments/instrument.hpp"

namespace cellbench::instruments {

/// What every chamber with a protocol of its own has in common. None stops when its link falls silent.
class SetpointChamber : public Chamber {
public:
    using Chamber::Chamber;

    void set_temperature(double degc) final;
    /// Stopping it would leave warm cells in a closed box, so it goes on running, toward room temperature.
    void make_safe() final;
    /// Now and then it checks that the chamber has no alarm, and still has the setpoint that it was given.
    void read(Sample& sample) final;
    void set_up() final;
    void release() final {}

protected:
    /// A reply does not say what it answers, and one late reply to another question must not end a run.
    static bool holds_twice(const auto& condition) {
        if (!condition()) return false;
        return condition();
    }

    virtual Exchange& exchange() = 0;
    const DriverContext& context() { return exchange().context(); }
    virtual Range allowed_degc() = 0;
    virtual double read_setpoint_degc() = 0;
    virtual void write_setpoint(double degc) = 0;
    /// Makes it regulate to its setpoint, if it does not already.
    virtual void start() = 0;
    /// Throws if it has an alarm, or if it `should_run` and does not.
    virtual void check_state(bool should_run) = 0;

private:
    void write_and_confirm(double degc);

    Range allowed_degc_;
    double setpoint_degc_ = missing;  // as this driver has set it
    Duration next_check_{};
};

}  // namespace cellbench::instruments
