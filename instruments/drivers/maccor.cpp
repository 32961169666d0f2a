// One channel of a Maccor tester in direct mode. Its output is on while the channel is active, and off once
// it is suspended. Setpoints are magnitudes, and the voltage limits the current.

#include <fmt/core.h>

#include "core/text/text.hpp"
#include "instruments/drivers/drivers.hpp"
#include "instruments/drivers/macnet.hpp"

namespace cellbench::instruments {
namespace {

class Maccor final : public Source {
public:
    Maccor(const DriverProfile& profile, Exchange exchange)
        : Source(profile.capabilities),
          channel_(profile.device.channel),
          net_(std::move(exchange), channel_ - 1) {}

    std::string connect() override {
        const MacNetData system = net_.call(MacNet::system_information);
        if (system.at<std::uint8_t>(50) != 0)
            throw WrongInstrument(context().label + ": direct mode needs a tester of system type 0");
        // It may be someone's test of many weeks, so it is not stopped unasked.
        if (const unsigned state = status().state; state == active || state == suspended) {
            context().fail(fmt::format(
                R"(channel {} has a test {}; check "channel", or end that test at the tester or with "cellbench off")",
                channel_, state == active ? "running" : "suspended"));
        }
        read_ratings();
        const std::string name = system.bytes.substr(0, std::min<std::size_t>(system.bytes.find('\0'), 50));
        return fmt::format("Maccor {}, channel {}", printable(trim(name)), channel_);
    }

    void set_up() override {}
    void release() override {}

    void protect(const Protection& protection) override {
        const Ratings& ratings = capabilities().ratings;
        const Range volts = protection.voltage_v.intersection(ratings.voltage_v);
        const Range amps = protection.current_a.intersection(ratings.current_a);
        safety_ = MacNetData().put_floats(
            {volts.high, volts.low, amps.high, -amps.low, volts.high * amps.high, -volts.high * amps.low});
        arm();
    }

    void apply(Mode mode, const Setpoint& setpoint) override {
        const double current_a = std::abs(setpoint.level);
        const auto& ranges_a = mode == Mode::discharge ? discharge_ranges_a_ : charge_ranges_a_;
        const auto range = std::min<std::ptrdiff_t>(
            std::ranges::lower_bound(ranges_a, current_a * (1 - 1e-6)) - ranges_a.begin(), 3);
        // The voltage is always in range, since one that is ignored at the start stays ignored. The power
        // never is.
        constexpr double no_power_limit_w = 1e9;
        output_ = MacNetData()
                      .put_floats({current_a,
                                   mode == Mode::discharge ? setpoint.voltage_v.low : setpoint.voltage_v.high,
                                   no_power_limit_w, 0})
                      .put(static_cast<std::uint8_t>(mode == Mode::rest ? 4 : range + 1))
                      .put(mode == Mode::rest     ? 'R'
                           : mode == Mode::charge ? 'C'
                                                  : 'D');
        const bool starts = !is_started_;
        if (starts) start();
        send_output();  // after a start, this waits until the channel is ready
        if (!starts) changed_at_ = net_.exchange().sent_at();
    }

    void read(Sample& sample) override {
        const Status now = checked_status();
        sample.voltage_v = now.voltage_v;
        sample.current_a = now.current_a;
        // Only a setpoint feeds the tester's watchdog.
        if (is_started_ && context().clock.now() - output_sent_at_ > std::chrono::milliseconds(900))
            send_output();
    }

    void check_health() override { checked_status(); }

    void make_safe() override {
        is_started_ = false;
        const auto turn = net_.exchange().take_turn();
        net_.send(MacNet::suspend);  // a tester that no longer answers may still obey
        changed_at_ = context().clock.now();
        net_.exchange().pause(least_spacing);
        const Status now = status();
        if (now.state == active) context().fail("its channel is still active");
        if (now.state != available) net_.call(MacNet::reset);
    }

    Duration changed_at() const override { return changed_at_; }

private:
    enum State : unsigned { available = 0, active = 2, suspended = 3 };
    struct Status {
        unsigned state;
        unsigned cause;
        double current_a;
        double voltage_v;
    };
    static constexpr Duration least_spacing = std::chrono::milliseconds(110);

    const DriverContext& context() const { return net_.context(); }

    Status status() {
        constexpr unsigned discharging = 2;
        const MacNetData data = net_.call(MacNet::readings);
        const double read_a = data.float_at(30);
        return {data.at<std::uint16_t>(2), data.at<std::uint8_t>(1),
                data.at<std::uint8_t>(0) == discharging ? -std::abs(read_a) : read_a, data.float_at(34)};
    }

    Status checked_status() {
        const Status now = status();
        if (!is_started_ || now.state == active) return now;
        if (now.cause == 253) throw SafetyTrip(context().label + ": its voltage safety limit has tripped");
        context().fail(now.cause == 254
                           ? "it has lost control of the current"
                           : fmt::format("its channel has stopped by itself (state {}, cause {}); was it "
                                         "suspended, or did a limit or the watchdog act?",
                                         now.state, now.cause));
    }

    void read_ratings() {
        const MacNetData data = net_.call(MacNet::channel_specification);
        if (data.bytes.size() < MacNet::channel_specification.reply_bytes)
            return context().warn("it did not give its ratings, so those of the bench file hold");
        for (std::size_t range = 0; range < 4; ++range) {
            charge_ranges_a_.at(range) = std::abs(data.float_at(32 - 4 * range));
            discharge_ranges_a_.at(range) = std::abs(data.float_at(48 - 4 * range));
        }
        Ratings& ratings = unit_ratings();
        ratings.voltage_v = ratings.voltage_v.intersection({data.float_at(8), data.float_at(4)});
        ratings.current_a =
            ratings.current_a.intersection({-discharge_ranges_a_.back(), charge_ranges_a_.back()});
    }

    /// The limits count as armed if they are echoed, or show in the channel's specification.
    void arm() {
        const auto holds_them = [&](const MacNetData& data, std::array<std::size_t, 4> offsets) {
            std::size_t own = 0;
            return std::ranges::all_of(offsets, [&](std::size_t offset) {
                const double wanted = safety_.float_at(4 * own++);
                return std::abs(data.float_at(offset) - wanted) <= 1e-3 * (1 + std::abs(wanted));
            });
        };
        if (!holds_them(net_.call(MacNet::set_safety, safety_), {0, 4, 8, 12}) &&
            !holds_them(net_.call(MacNet::channel_specification), {12, 16, 52, 56}))
            net_.exchange().fail_link("it did not take its safety limits");
    }

    void start() {
        constexpr std::array<std::string_view, 4> causes{"", "the tester is of the wrong type",
                                                         "the channel is not available",
                                                         "it could not make a procedure"};
        if (status().state != available) make_safe();  // an earlier try may have got through
        arm();                                         // a reset may have cleared them
        MacNetData request{fmt::format("{:25}", "Random") + output_.bytes};
        const auto result =
            net_.call(MacNet::start_direct_mode, request.put_floats({0, 0, 0})).at<std::uint16_t>(0);
        if (result != 0)
            context().fail(fmt::format("it refuses direct mode: {}",
                                       result < causes.size() ? causes.at(result) : "for an unknown cause"));
        is_started_ = true;
        changed_at_ = output_sent_at_ = net_.exchange().sent_at();
    }

    void send_output() {
        constexpr unsigned too_fast = 3;
        constexpr unsigned not_ready = 5;
        const Duration deadline = context().clock.now() + std::chrono::seconds(2);
        while (true) {
            context().sleep_until(output_sent_at_ + least_spacing);
            const auto result = net_.call(MacNet::set_output, output_).at<std::uint16_t>(0);
            output_sent_at_ = context().clock.now();
            if (result == 0) return;
            if ((result == too_fast || result == not_ready) && output_sent_at_ < deadline) continue;
            checked_status();
            context().fail(fmt::format("it refuses a setpoint, with the result {}", result));
        }
    }

    unsigned channel_;
    MacNet net_;
    std::array<double, 4> charge_ranges_a_{0, 0, 0, unbounded};  // from the lowest
    std::array<double, 4> discharge_ranges_a_ = charge_ranges_a_;
    MacNetData safety_;
    MacNetData output_;
    bool is_started_ = false;
    Duration output_sent_at_{};
    Duration changed_at_ = never;
};

}  // namespace

std::unique_ptr<Source> make_maccor(const DriverProfile& profile, Exchange exchange) {
    return std::make_unique<Maccor>(profile, std::move(exchange));
}

}  // namespace cellbench::instruments
