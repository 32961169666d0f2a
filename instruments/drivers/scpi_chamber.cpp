#include "instruments/drivers/drivers.hpp"
#include "instruments/drivers/scpi_device.hpp"
#include "instruments/sharing/reliance.hpp"

namespace cellbench::instruments {
namespace {

class ScpiChamber final : public Chamber {
public:
    ScpiChamber(const DriverProfile& profile, ScpiSession session)
        : Chamber(profile.capabilities), scpi_(profile.scpi), device_(profile, std::move(session)) {}

    std::string connect() override {
        device_.reconnect();
        return device_.identity();
    }

    void set_up() override { run(scpi_.setup); }

    void set_temperature(double degc) override {
        if (SharedLink* shared = device_.session().shared()) shared->rely_on_setting();
        write_setpoint(degc);
    }

    void make_safe() override {
        if (is_left_to_others(device_.session().shared(), device_.context())) return;
        const auto turn = device_.session().take_turn();
        if (is_left_to_others(device_.session().shared(), device_.context()))
            return;  // one may have come meanwhile
        if (is_missing(setpoint_degc_)) setpoint_degc_ = query_setpoint();
        if (setpoint_degc_ <= room_temperature_degc) return;
        write_setpoint(room_temperature_degc);
        device_.context().note("chamber", "the chamber is set back to 25 degC");
    }

    void read(Sample& /*sample*/) override {}  // only cell temperatures are recorded, not the air's
    void release() override { device_.release(); }

private:
    void write_setpoint(double degc) {
        device_.variables[Variable::temperature] = degc;
        setpoint_degc_ = missing;  // until the chamber has confirmed it
        run(scpi_.set_temperature);
        setpoint_degc_ = degc;
    }

    /// Missing if the profile gives no way to read it back.
    double query_setpoint() {
        if (scpi_.set_temperature.size() != 1 || !scpi_.set_temperature.front().is_read_back) return missing;
        const ScpiCommand& command = scpi_.set_temperature.front();
        std::string text;
        device_.reconnect();
        device_.variables[Variable::temperature] = room_temperature_degc;
        device_.render(command, text);
        const ScpiDevice::ReadBack read_back = read_back_of(command, text);
        // A chamber that takes kelvin or fahrenheit would answer in those.
        const bool is_in_degc = parse_number(read_back.expected) == room_temperature_degc;
        return is_in_degc ? device_.query_number(read_back.query) : missing;
    }

    void run(const ScpiCommands& commands) {
        device_.reconnect();
        device_.drain_errors();
        device_.run_each(commands);
    }

    const ScpiProfile& scpi_;
    ScpiDevice device_;
    double setpoint_degc_ = missing;
};

}  // namespace

std::unique_ptr<Chamber> make_scpi_chamber(const DriverProfile& profile, ScpiSession session) {
    return std::make_unique<ScpiChamber>(profile, std::move(session));
}

}  // namespace cellbench::instruments
