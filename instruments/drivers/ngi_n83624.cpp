// NGI's N83624. Its currents are in mA, and it has no error queue, so every setting is read back.

#include <array>

#include <fmt/core.h>

#include "core/units.hpp"
#include "instruments/drivers/drivers.hpp"
#include "instruments/drivers/scpi_cell_emulator.hpp"

namespace cellbench::instruments {
namespace {

int ngi_fault_code(WireFault fault) {
    return std::array{0, 1, 8, 96}.at(static_cast<std::size_t>(fault));  // an open wire is the positive one
}

class NgiN83624 final : public ScpiCellEmulator {
public:
    NgiN83624(const DriverProfile& profile, ScpiSession session, ChannelMap channel_map)
        : ScpiCellEmulator(profile, std::move(session), std::move(channel_map), {.amperes_per_unit = 0.001}),
          has_fault_relays_(profile.device.has_fault_relays) {}

    /// A list takes the whole stack down at once. The guide shows lists for only two commands, so each
    /// channel is then also told and asked by itself.
    void make_safe() override {
        if (output_count() > 0) send_unverified("OUTP:ONOFF 0" + wired_list());
        for (int channel = 1; channel <= channel_count(); ++channel)
            send_unverified(fmt::format("OUTP{}:ONOFF 0", channel));
        device.reconnect();
        for (int channel = 1; channel <= channel_count(); ++channel) {
            if (ask("OUTP", channel, "ONOFF?") != 0)
                context().fail(fmt::format("channel {} stays on", channel));
        }
        for (int channel = 1; has_fault_relays_ && channel <= channel_count(); ++channel) {
            if (ask_fault_code(channel) == 0) continue;
            send(fmt::format("OUTP{}:MODE 0", channel));  // the relays move in no other mode
            move_relays(channel, 0);
        }
        std::ranges::fill(faults, WireFault::none);
    }

    void set_up() override {
        if (output_count() == 0) return;
        device.reconnect();
        set_all("OUTP:MODE", 0);  // a plain source
        set_all("SOUR:RANG", 3);  // automatic
        set_all("MEAS:CAPR", 0);  // a reading every 10 ms, and not every 120
    }

    void protect(double max_voltage_v, double max_current_a) override {
        constexpr double trip_margin_v = 0.1;
        device.reconnect();
        set_all("SOUR:OUTCURR", 1000 * max_current_a);
        set_all("PRO:VOLT", std::min(max_voltage_v + trip_margin_v, capabilities().ratings.voltage_v.high));
        voltage_limit_v = max_voltage_v;
    }

    void switch_on() override {
        require_written_voltages();
        send("OUTP:ONOFF 1" + wired_list());
    }

    void set_fault(std::size_t output, WireFault fault) override {
        if (!has_fault_relays_) fail_at(output, "cannot have a fault, since the unit has no fault relays");
        const int channel = channel_of(output);
        const Duration started = context().clock.now();
        send(fmt::format("OUTP{}:ONOFF 0", channel));
        move_relays(channel, ngi_fault_code(fault));
        faults.at(output) = fault;
        send(fmt::format("OUTP{}:ONOFF 1", channel));
        context().warn(
            fmt::format("channel {} was off for {}, since its fault relays move only at 0 V", channel,
                        format_quantity(to_seconds(context().clock.now() - started), Dimension::time, 2)));
    }

    /// It does not say when it limits a current. That shows in the readings.
    void check_health() override {
        constexpr std::array trips{"over-voltage", "over-current", "over-power", "over-temperature"};
        const std::vector<double>& states = ask_numbers("OUTP:STAT?");
        for (std::size_t i = 0; i < output_count(); ++i) {
            if (!Range{0, 0xFFFFFFFF}.contains(states[i])) device.session().reject("OUTP:STAT?", "32 bits");
            const auto bits = static_cast<unsigned long>(states[i]);
            for (std::size_t trip = 0; trip < trips.size(); ++trip) {
                if ((bits >> (trip + 1) & 1) != 0)
                    fail_at(i, fmt::format("has tripped its {} protection", trips.at(trip)));
            }
            if ((bits & 1) == 0) fail_at(i, "is off, though it was switched on");
        }
        require_written_voltages();
        if (!has_fault_relays_) return;
        const std::vector<double>& codes = ask_numbers("FAUL:SIMU?");
        for (std::size_t i = 0; i < output_count(); ++i) {
            if (codes[i] != ngi_fault_code(faults[i]))
                fail_at(i, fmt::format("has the fault {}, expected {}", codes[i], ngi_fault_code(faults[i])));
        }
    }

private:
    double ask(std::string_view root, int channel, std::string_view query) {
        return device.query_number(fmt::format("{}{}:{}", root, channel, query));
    }

    void set_all(std::string_view header, double value) {
        send(fmt::format("{} {:g}{}", header, value, wired_list()));
        require_all(fmt::format("{}?", header), value);
    }

    double ask_fault_code(int channel) {
        try {
            return ask("FAUL", channel, "SIMU?");
        } catch (const LinkError& error) {
            throw LinkError(fmt::format(
                R"({}; if the unit lacks the fault option, give it "parameters: {{fault_relays: false}}")",
                error.what()));
        }
    }

    /// The output must be off. A relay that moves under load is damaged for good.
    void move_relays(int channel, int code) {
        constexpr double dead_v = 0.05;
        constexpr Duration longest_decay = std::chrono::seconds(2);
        constexpr Duration reading_period = std::chrono::milliseconds(10);
        const double dead_ma = 1 + 1000 * capabilities().current_accuracy().offset;
        Clock& clock = context().clock;
        const Duration deadline = clock.now() + longest_decay;
        while (true) {
            context().sleep_until(clock.now() + reading_period);
            const double port_v = ask("MEAS", channel, "VOLT?");
            const double port_ma = ask("MEAS", channel, "CURR?");
            if (std::abs(port_v) < dead_v && std::abs(port_ma) < dead_ma) break;
            if (clock.now() < deadline) continue;
            context().fail(fmt::format(
                "channel {} still has {} and {} with its output off, so its fault relays were not moved",
                channel, format_quantity(port_v, Dimension::voltage),
                format_quantity(port_ma / 1000, Dimension::current)));
        }
        send(fmt::format("FAUL{}:SIMU {}", channel, code));
        if (ask_fault_code(channel) == code) return;
        context().fail(fmt::format("channel {} refuses to move its fault relays (OUTP{}:STAT? answers {})",
                                   channel, channel, ask("OUTP", channel, "STAT?")));
    }

    bool has_fault_relays_;
};

}  // namespace

std::unique_ptr<CellEmulator> make_ngi_n83624(const DriverProfile& profile, ScpiSession session,
                                              ChannelMap channel_map) {
    return std::make_unique<NgiN83624>(profile, std::move(session), std::move(channel_map));
}

}  // namespace cellbench::instruments
