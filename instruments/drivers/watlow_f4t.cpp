// The Watlow F4T controller over Modbus, with its data map 1.

#include <fmt/core.h>

#include "instruments/drivers/drivers.hpp"
#include "instruments/drivers/modbus_client.hpp"
#include "instruments/drivers/setpoint_chamber.hpp"

namespace cellbench::instruments {
namespace {

class WatlowF4t final : public SetpointChamber {
public:
    WatlowF4t(const DriverProfile& profile, Exchange exchange)
        : SetpointChamber(profile.capabilities),
          settings_(profile.device),
          modbus_(std::move(exchange), settings_) {}

    std::string connect() override {
        return fmt::format("Watlow F4T, in {}", is_in_fahrenheit() ? "degF" : "degC");
    }

private:
    enum Register : unsigned {
        lowest_setpoint = 2774,
        highest_setpoint = 2776,
        setpoint = 2782,
        ramp_action = 2794,
        tcp_unit = 6730,
        rtu_unit = 14080,
        event_1 = 16594
    };
    enum Code : unsigned { celsius = 15, fahrenheit = 30, off = 62, on = 63 };

    /// Each link has a unit of its own, apart from the display's. It is asked each time, and left as it is.
    bool is_in_fahrenheit() {
        unsigned code = 0;
        try {
            code = modbus_.read_register(settings_.is_rtu == true ? rtu_unit : tcp_unit);
        } catch (const ModbusRefusal&) {
            code = 0;
        }
        if (code != celsius && code != fahrenheit)
            throw WrongInstrument(context().label + ": this is not a Watlow F4T with data map 1");
        return code == fahrenheit;
    }

    double read_degc(Register address) {
        const bool converts = is_in_fahrenheit();
        const double value = modbus_.read_float(address);
        return converts ? (value - 32) / 1.8 : value;
    }

    Exchange& exchange() override { return modbus_.exchange(); }
    Range allowed_degc() override { return {read_degc(lowest_setpoint), read_degc(highest_setpoint)}; }
    double read_setpoint_degc() override { return read_degc(setpoint); }

    void write_setpoint(double degc) override {
        const double value = is_in_fahrenheit() ? 1.8 * degc + 32 : degc;
        modbus_.write_register(ramp_action, off);  // a ramp that the last user left could take hours
        modbus_.write_float(setpoint, value);
        modbus_.pause(std::chrono::milliseconds(100));
    }

    void start() override {
        if (settings_.switches_power) modbus_.write_register(event_1, on);
    }

    void check_state(bool should_run) override {
        if (should_run && settings_.switches_power && modbus_.read_register(event_1) != on)
            context().fail("it has been switched off");
    }

    const DeviceSettings& settings_;
    ModbusClient modbus_;
};

}  // namespace

std::unique_ptr<Chamber> make_watlow_f4t(const DriverProfile& profile, Exchange exchange) {
    return std::make_unique<WatlowF4t>(profile, std::move(exchange));
}

}  // namespace cellbench::instruments
