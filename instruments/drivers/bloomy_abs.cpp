// Bloomy's Advanced Battery Simulator. Only forms of commands that its maker's own client sends are used.

#include <array>

#include <fmt/format.h>

#include "instruments/drivers/drivers.hpp"
#include "instruments/drivers/scpi_cell_emulator.hpp"

namespace cellbench::instruments {
namespace {

struct BloomyFault {
    std::string_view command;
    std::string_view reply;
};

BloomyFault bloomy_fault(WireFault fault) {
    constexpr auto faults = std::to_array<BloomyFault>(
        {{"NONE", "NONE"}, {"OPEN", "OPENCIRCUIT"}, {"SHORT", "SHORTCIRCUIT"}, {"POL", "POLARITY"}});
    return faults.at(static_cast<std::size_t>(fault));
}

std::string describe_bloomy_alarms(unsigned long bits) {
    std::vector<std::string> causes;
    if ((bits & 1) != 0) causes.emplace_back("the software interlock is raised");
    for (int fan = 0; fan < 4; ++fan) {
        if ((bits >> (8 + fan) & 1) != 0)
            causes.push_back(
                fmt::format("the fan of channels {} and {} has failed", 2 * fan + 1, 2 * fan + 2));
    }
    if ((bits >> 16 & 1) != 0) causes.emplace_back("its main fan has failed");
    if ((bits >> 17 & 1) != 0) causes.emplace_back("its hardware has failed");
    return fmt::format("it has an alarm ({:#x}){}{}", bits, causes.empty() ? "" : ": ",
                       fmt::join(causes, ", and "));
}

class BloomyAbs final : public ScpiCellEmulator {
public:
    BloomyAbs(const DriverProfile& profile, ScpiSession session, ChannelMap channel_map)
        : ScpiCellEmulator(profile, std::move(session), std::move(channel_map),
                           {.before_list = " ", .takes_last_semicolon = true}) {}

    /// In its interlock it refuses these commands, but is then off already, which the read-back shows.
    void make_safe() override {
        const std::string all = fmt::format("(@1:{})", channel_count());
        send_unverified("MOD:STOP");  // a model that runs inside it could switch the cells on again
        send_unverified("OUTP 0," + all);
        send_unverified("OUTP:FAUL NONE," + all);
        device.reconnect();
        require_of_unit("OUTP? " + all, "0");
        require_of_unit("OUTP:FAUL? " + all, "NONE");
        std::ranges::fill(faults, WireFault::none);
    }

    /// An interlock is somebody's decision, so it is never lifted from here.
    void set_up() override {
        device.reconnect();
        check_alarms();
        send("*CLS");
        command("CONF:MEAS:FILT 0");  // the filter would slow its control to 10 Hz
        if (device.query_flag("CONF:MEAS:FILT?")) context().fail("its noise filter stays on");
    }

    void protect(double max_voltage_v, double max_current_a) override {
        device.reconnect();
        command("SENS:RANG AUTO," + wired_list());
        command(fmt::format("SOUR:CURR:SRC {:.4f},{}", max_current_a, wired_list()));
        command(fmt::format("SOUR:CURR:SNK {:.4f},{}", max_current_a, wired_list()));
        require_all("SOUR:CURR:SRC?", max_current_a);
        // It may give the sink limit either sign.
        const bool is_negative = ask_numbers("SOUR:CURR:SNK?").front() < 0;
        require_all("SOUR:CURR:SNK?", is_negative ? -max_current_a : max_current_a);
        voltage_limit_v = max_voltage_v;
    }

    void switch_on() override {
        require_written_voltages();
        command("OUTP 1," + wired_list());
    }

    void set_fault(std::size_t output, WireFault fault) override {
        command(fmt::format("OUTP{}:FAUL {}", channel_of(output), bloomy_fault(fault).command));
        faults.at(output) = fault;
        check_faults();
    }

    void check_health() override {
        check_alarms();
        const std::vector<double>& states = ask_numbers("OUTP?");
        for (std::size_t i = 0; i < output_count(); ++i) {
            if (states[i] != 1) fail_at(i, "is off, though it was switched on");
        }
        require_written_voltages();
        check_faults();
        const Words& modes = ask_words("OUTP:MODE?");
        for (std::size_t i = 0; i < output_count(); ++i) {
            const std::string_view mode = trim(modes[i]);
            if (mode != "CV" && mode != "ILIM") device.session().reject("OUTP:MODE?", "CV or ILIM");
            if (mode == "ILIM" && faults[i] == WireFault::none)
                fail_at(i, "is in its current limit, so its voltage is not the one that was written");
        }
    }

private:
    void command(const std::string& message) {
        send(message);
        device.require_no_errors(message);
    }

    void require_of_unit(const std::string& query, std::string_view expected) {
        const Words& fields = device.query_fields(query, static_cast<std::size_t>(channel_count()), {});
        for (std::size_t i = 0; i < fields.size(); ++i) {
            if (trim(fields[i]) != expected)
                context().fail(fmt::format("channel {} answers {} with {}", i + 1, query, quote(fields[i])));
        }
    }

    void check_alarms() {
        const double alarms = device.query_number("SYST:ALARM?");
        if (!Range{0, 0xFFFFFFFF}.contains(alarms)) device.session().reject("SYST:ALARM?", "32 bits");
        if (alarms != 0) context().fail(describe_bloomy_alarms(static_cast<unsigned long>(alarms)));
        if (device.query_flag("SYST:INT?")) context().fail("its interlock is active, so its cells are off");
    }

    void check_faults() {
        const Words& found = ask_words("OUTP:FAUL?");
        for (std::size_t i = 0; i < output_count(); ++i) {
            const std::string_view expected = bloomy_fault(faults[i]).reply;
            if (trim(found[i]) != expected)
                fail_at(i, fmt::format("has the fault {}, expected {}", quote(found[i]), expected));
        }
    }
};

}  // namespace

std::unique_ptr<CellEmulator> make_bloomy_abs(const DriverProfile& profile, ScpiSession session,
                                              ChannelMap channel_map) {
    return std::make_unique<BloomyAbs>(profile, std::move(session), std::move(channel_map));
}

}  // namespace cellbench::instruments
