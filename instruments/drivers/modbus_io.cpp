// A Modbus relay and input module as an interlock.

#include <functional>

#include <fmt/core.h>

#include "instruments/drivers/drivers.hpp"
#include "instruments/drivers/modbus_client.hpp"

namespace cellbench::instruments {
namespace {

class ModbusIo final : public Interlock {
public:
    ModbusIo(const DriverProfile& profile, Exchange exchange)
        : Interlock(profile.capabilities),
          settings_(profile.device),
          coil_(settings_.contactor - 1),
          modbus_(std::move(exchange), settings_) {}

    std::string connect() override {
        if (modbus_.read_coil(coil_)) modbus_.context().warn("its contactor was found closed");
        return fmt::format("Modbus unit {}", settings_.unit);
    }

    void set_up() override {
        if (settings_.watchdog == Watchdog::pulse && modbus_.read_register(waveshare_modes + coil_) != 0)
            modbus_.context().fail(fmt::format(
                "relay {} follows an input and not its commands; set its mode to 0", settings_.contactor));
    }

    void close_contactor() override {
        constexpr Duration closing_time = std::chrono::milliseconds(100);
        check_inputs();
        if (settings_.watchdog == Watchdog::wago) arm_wago_watchdog();
        settings_.watchdog == Watchdog::pulse ? send_pulse()
                                              : modbus_.write_coil(coil_, ModbusClient::coil_on);
        modbus_.context().sleep_until(modbus_.context().clock.now() + closing_time);
        if (!modbus_.read_coil(coil_))
            modbus_.context().fail(fmt::format("relay {} did not close", settings_.contactor));
        is_closed_ = true;
    }

    void read(Sample& /*sample*/) override {
        check_inputs();
        if (!is_closed_) return;
        // A module obeys again once its watchdog has expired, so this is checked before anything renews it.
        const bool has_expired =
            settings_.watchdog == Watchdog::wago && modbus_.read_register(wago_status) != wago_running;
        if (has_expired || !modbus_.read_coil(coil_))
            trip("its contactor has opened by itself; its watchdog expired, or it lost power");
        if (settings_.watchdog == Watchdog::pulse) send_pulse();
    }

    void make_safe() override {
        modbus_.write_coil(coil_, 0);
        if (modbus_.read_coil(coil_))
            modbus_.context().fail(fmt::format("relay {} is still closed", settings_.contactor));
        if (std::exchange(is_closed_, false))
            modbus_.context().note("interlock", "the contactor is open, and was read back");
    }

    bool allow_open_door(bool is_allowed) override {
        if (!is_allowed && find_tripped_input(std::identity()) != nullptr) return false;
        may_door_be_open_ = is_allowed;
        return true;
    }

    void release() override {}

private:
    using Watchdog = DeviceSettings::Watchdog;
    enum Address : unsigned {
        waveshare_pulse = 0x0200,
        waveshare_modes = 0x1000,
        wago_time = 0x1000,
        wago_status = 0x1006,
        wago_stop = 0x1008,
        wago_on_any_request = 0x100A
    };
    static constexpr unsigned wago_running = 1;
    static constexpr auto watchdog_ticks =
        static_cast<unsigned>(watchdog_time / std::chrono::milliseconds(100));

    void send_pulse() { modbus_.write_coil(waveshare_pulse + coil_, watchdog_ticks); }

    void arm_wago_watchdog() {
        modbus_.write_register(wago_stop, 0xAA55);  // its time can be set only while it is stopped
        modbus_.write_register(wago_time, watchdog_ticks);
        modbus_.write_register(wago_on_any_request, 1);
        if (modbus_.read_register(wago_status) != wago_running)
            modbus_.context().fail("its watchdog did not start");
    }

    const SafetyInput* find_tripped_input(const auto& counts) {
        if (settings_.inputs.empty()) return nullptr;
        const std::vector<bool> states =
            modbus_.read_inputs(std::ranges::max(settings_.inputs, {}, &SafetyInput::channel).channel);
        for (const SafetyInput& input : settings_.inputs) {
            if (states[input.channel - 1] == input.trips_when_on && counts(input.key == "door"))
                return &input;
        }
        return nullptr;
    }

    void check_inputs() {
        if (!latched_.empty()) trip(latched_);
        const SafetyInput* input =
            find_tripped_input([this](bool is_door) { return !is_door || !may_door_be_open_; });
        if (input == nullptr) return;
        const char* cause = input->key == "door"    ? "the door is open"
                            : input->key == "smoke" ? "the smoke alarm has gone off"
                                                    : "the emergency stop is pressed";
        trip(fmt::format("{} ({} on input {} is {})", cause, input->key, input->channel,
                         input->trips_when_on ? "on" : "off"));
    }

    [[noreturn]] void trip(std::string cause) {
        latched_ = std::move(cause);
        if (is_closed_) make_safe();
        throw SafetyTrip(modbus_.context().label + ": " + latched_);
    }

    const DeviceSettings& settings_;
    unsigned coil_;
    ModbusClient modbus_;
    bool is_closed_ = false;
    bool may_door_be_open_ = false;
    std::string latched_;
};

}  // namespace

std::unique_ptr<Interlock> make_modbus_io(const DriverProfile& profile, Exchange exchange) {
    return std::make_unique<ModbusIo>(profile, std::move(exchange));
}

}  // namespace cellbench::instruments
