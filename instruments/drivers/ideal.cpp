#include "instruments/drivers/ideal.hpp"

#include <array>

#include <fmt/core.h>

namespace cellbench {
namespace {

class IdealCycler final : public Source {
public:
    explicit IdealCycler(ScpiSession session) : session_(std::move(session)) {}

    std::string connect() override { return session_.connect(); }

    void read(Sample& sample) override {
        std::array<double, 2> values{};
        session_.query_numbers("MEAS:VOLT?;CURR?", values);
        sample.voltage_v = values[0];
        sample.current_a = values[1];
    }

    void apply(const Setpoint& setpoint) override {
        constexpr std::array functions{"CURR", "VOLT", "POW", "RES"};
        const Range volts = setpoint.voltage_v.intersection(any_value);
        const Range amps = setpoint.current_a.intersection(any_value);
        session_.command(
            fmt::format("VOLT:LIM:LOW {2};HIGH {3};:CURR:LIM:LOW {4};HIGH {5};:{0} {1};:FUNC {0};:OUTP ON",
                        functions.at(static_cast<std::size_t>(setpoint.control)), setpoint.level, volts.low,
                        volts.high, amps.low, amps.high));
    }

    void switch_off() override {
        session_.command("OUTP OFF");
        if (session_.query("OUTP?") != "0") throw BenchError("the cycler's output is still on");
    }

private:
    ScpiSession session_;
};

class IdealMeter final : public Instrument {
public:
    IdealMeter(ScpiSession session, Wiring wiring)
        : session_(std::move(session)), wiring_(std::move(wiring)), values_(wiring_.size()) {}

    std::string connect() override { return session_.connect(); }

    void read(Sample& sample) override {
        session_.query_numbers("READ?", values_);
        for (std::size_t i = 0; i < wiring_.size(); ++i) wiring_[i].slot_in(sample) = values_[i];
    }

private:
    ScpiSession session_;
    Wiring wiring_;
    std::vector<double> values_;
};

class IdealChamber final : public Chamber {
public:
    explicit IdealChamber(ScpiSession session) : session_(std::move(session)) {}

    std::string connect() override { return session_.connect(); }
    void read(Sample& /*sample*/) override {}
    void set_temperature(double degc) override { session_.command(fmt::format("TEMP {}", degc)); }

private:
    ScpiSession session_;
};

}  // namespace

std::unique_ptr<Source> make_ideal_cycler(ScpiSession session) {
    return std::make_unique<IdealCycler>(std::move(session));
}

std::unique_ptr<Instrument> make_ideal_meter(ScpiSession session, Wiring wiring) {
    return std::make_unique<IdealMeter>(std::move(session), std::move(wiring));
}

std::unique_ptr<Chamber> make_ideal_chamber(ScpiSession session) {
    return std::make_unique<IdealChamber>(std::move(session));
}

}  // namespace cellbench
