// Weiss and Voetsch chambers over SimServ, whose numbered commands have their fields joined by the byte 0xB6.

#include <fmt/core.h>

#include "core/text/line_reader.hpp"
#include "core/text/text.hpp"
#include "core/units.hpp"
#include "instruments/drivers/drivers.hpp"
#include "instruments/drivers/setpoint_chamber.hpp"

namespace cellbench::instruments {
namespace {

class SimServ final : public SetpointChamber {
public:
    SimServ(const DriverProfile& profile, Exchange exchange)
        : SetpointChamber(profile.capabilities), exchange_(std::move(exchange)) {}

    std::string connect() override { return to_utf8(ask(get_model)); }

private:
    enum Command {
        get_status = 10012,
        set_setpoint = 11001,
        get_setpoint = 11002,
        get_lowest = 11007,
        get_highest = 11009,
        set_running = 14001,
        get_running = 14003,
        get_model = 99997
    };
    static constexpr char separator = '\xB6';

    /// Every command here is for the first chamber, and its first control value. Returns what follows the
    /// reply's code.
    std::string ask(Command command, const std::string& value = "") {
        const auto turn = exchange_.take_turn();
        const std::string reply =
            exchange_.ask_line(fmt::format("{1}{0}1{0}1{2}\r", separator, static_cast<int>(command),
                                           value.empty() ? "" : separator + value));
        const std::size_t end = std::min(reply.find(separator), reply.size());
        const std::string code = reply.substr(0, end);
        if (code == "-5" || code == "-6")
            context().fail(fmt::format("it refuses command {}: {}", static_cast<int>(command),
                                       code == "-5" ? "it is unknown" : "its value is not allowed"));
        if (code != "1")
            exchange_.fail_link(fmt::format("it answers command {} with {}", static_cast<int>(command),
                                            quote(to_utf8(reply))));
        return reply.substr(std::min(end + 1, reply.size()));
    }

    double ask_number(Command command) {
        const std::string text = ask(command);
        const auto value = parse_number(trim(text));
        if (!value)
            exchange_.fail_link(fmt::format("it answers command {} with {}, expected a number",
                                            static_cast<int>(command), quote(to_utf8(text))));
        return *value;
    }

    Exchange& exchange() override { return exchange_; }
    Range allowed_degc() override { return {ask_number(get_lowest), ask_number(get_highest)}; }
    double read_setpoint_degc() override { return ask_number(get_setpoint); }
    void write_setpoint(double degc) override { ask(set_setpoint, fmt::format("{:.1f}", degc)); }

    void start() override {
        if (ask_number(get_running) == 1) return;
        const auto turn = exchange_.take_turn();
        ask(set_running, "1");
        exchange_.pause(std::chrono::seconds(1));
    }

    void check_state(bool should_run) override {
        const auto has_alarm = [&] { return Range{8, 15}.contains(ask_number(get_status)); };
        const auto has_stopped = [&] { return ask_number(get_running) == 0; };
        if (holds_twice(has_alarm)) throw SafetyTrip(context().label + ": it has an alarm; see its panel");
        if (should_run && holds_twice(has_stopped)) context().fail("it has been stopped");
    }

    Exchange exchange_;
};

}  // namespace

std::unique_ptr<Chamber> make_simserv(const DriverProfile& profile, Exchange exchange) {
    return std::make_unique<SimServ>(profile, std::move(exchange));
}

}  // namespace cellbench::instruments
