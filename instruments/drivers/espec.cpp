// Espec's P-300 and SCP-220 controllers. Every line is answered, and the next must wait a while.

#include <fmt/core.h>

#include "core/text/text.hpp"
#include "core/units.hpp"
#include "instruments/drivers/drivers.hpp"
#include "instruments/drivers/setpoint_chamber.hpp"

namespace cellbench::instruments {
namespace {

class Espec final : public SetpointChamber {
public:
    Espec(const DriverProfile& profile, Exchange exchange)
        : SetpointChamber(profile.capabilities),
          prefix_(profile.device.station == 0 ? "" : fmt::format("{},", profile.device.station)),
          exchange_(std::move(exchange)) {}

    std::string connect() override { return "Espec " + ask("ROM?"); }

private:
    std::string ask(const std::string& line) {
        const auto turn = exchange_.take_turn();
        std::string reply = exchange_.ask_line(prefix_ + line + "\r\n");
        const bool is_query = line.ends_with('?');
        exchange_.pause(std::chrono::milliseconds(is_query ? 200 : 500));
        if (reply.starts_with("NA:")) {
            const char* advice = reply.find("PROTECT") == std::string::npos
                                     ? ""
                                     : "; switch its remote protection off at the panel";
            context().fail(fmt::format("it refuses {}: {}{}", quote(line),
                                       quote(trim(std::string_view(reply).substr(3))), advice));
        }
        if (reply.starts_with("OK") == is_query) reject(line, reply);
        return reply;
    }

    [[noreturn]] void reject(std::string_view line, std::string_view reply) {
        exchange_.fail_link(fmt::format("it answers {} with {}", line, quote(reply)));
    }

    /// The air's temperature, the setpoint, and the high and the low limit.
    std::array<double, 4> temperatures_degc() {
        const std::string reply = ask("TEMP?");
        const Words fields = split(reply, ',');
        std::array<double, 4> values{};
        for (std::size_t i = 0; i < values.size(); ++i) {
            const auto value = fields.size() == values.size() ? parse_number(trim(fields[i])) : std::nullopt;
            if (!value) reject("TEMP?", reply);
            values.at(i) = *value;
        }
        return values;
    }

    Exchange& exchange() override { return exchange_; }
    Range allowed_degc() override {
        const auto values = temperatures_degc();
        return {values[3], values[2]};
    }
    double read_setpoint_degc() override { return temperatures_degc()[1]; }
    void write_setpoint(double degc) override { ask(fmt::format("TEMP,S{:.1f}", degc)); }
    void start() override { ask("MODE,CONSTANT"); }

    void check_state(bool should_run) override {
        const std::string reply = ask("MON?");
        const Words fields = split(reply, ',');
        if (fields.size() < 3) reject("MON?", reply);
        const std::string_view mode = trim(fields[fields.size() - 2]);
        const auto alarms = parse_number(trim(fields.back()));
        if (!alarms || mode.empty() ||
            !std::ranges::all_of(mode, [](char c) { return is_letter(c) || c == ' '; }))
            reject("MON?", reply);
        if (*alarms > 0)
            throw SafetyTrip(fmt::format("{}: it has an alarm (ALARM? answers {})", context().label,
                                         quote(ask("ALARM?"))));
        if (should_run && mode != "CONSTANT")
            context().fail(fmt::format("it no longer holds its setpoint: its mode is {}", mode));
    }

    std::string prefix_;
    Exchange exchange_;
};

}  // namespace

std::unique_ptr<Chamber> make_espec(const DriverProfile& profile, Exchange exchange) {
    return std::make_unique<Espec>(profile, std::move(exchange));
}

}  // namespace cellbench::instruments
