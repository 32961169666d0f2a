// MEAN WELL BIC-2200. A frame is a 16-bit command and then a value, both little-endian; the command
// alone asks for the value. Writes get no reply, so each is read back.

#include <map>
#include <utility>

#include <fmt/core.h>

#include "instruments/drivers/drivers.hpp"
#include "instruments/scpi/reply.hpp"

namespace cellbench::instruments {
namespace {

struct BicRegister {
    std::uint16_t code;
    std::uint8_t bytes;
    std::string_view name;
};

namespace bic {
constexpr BicRegister output{0x0000, 1, "output state"};
constexpr BicRegister charge_voltage{0x0020, 2, "charge voltage"};
constexpr BicRegister charge_current{0x0030, 2, "charge current"};
constexpr BicRegister faults{0x0040, 2, "fault status"};
constexpr BicRegister volts{0x0060, 2, "voltage"};
constexpr BicRegister amps{0x0061, 2, "current"};
constexpr BicRegister model_start{0x0082, 6, "model"};
constexpr BicRegister model_end{0x0083, 6, "model"};
constexpr BicRegister scales{0x00C0, 2, "scale factors"};
constexpr BicRegister configuration{0x00C2, 2, "configuration"};
constexpr BicRegister direction{0x0100, 1, "direction"};
constexpr BicRegister discharge_voltage{0x0120, 2, "discharge voltage"};
constexpr BicRegister discharge_current{0x0130, 2, "discharge current"};
constexpr BicRegister battery_mode{0x0140, 2, "battery mode"};

constexpr std::uint32_t request_base_id = 0x000C0300;
constexpr std::uint32_t reply_base_id = 0x000C0200;
constexpr unsigned can_control = 1U << 0U;
constexpr unsigned power_on_state = 3U << 1U;
constexpr unsigned never_save = 1U << 10U;
constexpr auto request_spacing = std::chrono::milliseconds(22);
constexpr auto reply_timeout = std::chrono::milliseconds(250);
}  // namespace bic

class MeanWell final : public Source {
public:
    MeanWell(const DriverProfile& profile, CanPort port)
        : Source(profile.capabilities), profile_(profile), port_(std::move(port)) {
        port_.listen_for([id = bic::reply_base_id + profile.link.node](const CanFrame& frame) {
            return frame.is_extended && frame.id == id;
        });
    }

    std::string connect() override {
        std::string model;
        for (const BicRegister& part : {bic::model_start, bic::model_end}) {
            const CanFrame reply = query(part);
            for (std::size_t i = 2; i < reply.size && reply.data.at(i) != 0; ++i)
                model += static_cast<char>(reply.data.at(i));
        }
        model = printable(trim(model));
        if (!matches_identity(model, profile_.identities)) {
            throw WrongInstrument(fmt::format("{}: it says that it is {}, expected a BIC-2200",
                                              port_.context().label, quote(model)));
        }
        if (read_register(bic::output) != 0) port_.context().warn("its output was found on");
        return "MEAN WELL " + model;
    }

    void set_up() override {
        const unsigned scales = read_register(bic::scales);
        volts_per_count_ = scale_of(scales & 0xfU);
        amps_per_count_ = scale_of(scales >> 4U & 0xfU);

        const unsigned found = read_register(bic::configuration);
        if ((found & bic::can_control) == 0) {
            port_.context().fail(
                "it follows its trimmer, not CAN; with no battery attached, set bit 0 of 0x00C2 and of "
                "0x0140 "
                "(battery mode), and then switch its mains off and on");
        }
        require_battery_mode();
        // Make it stay off after a power cut, and stop it from saving every setpoint to its EEPROM.
        const unsigned wanted = (found & ~bic::power_on_state) | bic::never_save;
        if (wanted != found) send(bic::configuration, wanted);
        const unsigned read_back = read_register(bic::configuration);
        if ((read_back & bic::power_on_state) != 0)
            port_.context().fail("it cannot be told to stay off after a power cut");
        if ((read_back & bic::never_save) == 0)
            port_.context().warn("its firmware saves every setpoint, which wears its EEPROM");
    }

    void protect(const Protection& /*protection*/) override {}  // it has none that can be set

    void apply(Mode mode, const Setpoint& setpoint) override {
        const bool is_charging = mode == Mode::charge;
        if (output_is_on_) check_health();
        const double voltage_v = is_charging ? setpoint.voltage_v.high : setpoint.voltage_v.low;
        const auto write_current = [&] {
            write(is_charging ? bic::charge_current : bic::discharge_current,
                  std::abs(setpoint.level) / amps_per_count_);
        };
        // Battery mode reads as set before the power cycle that starts it. Until then the unit ignores the
        // direction and holds the charge voltage, so that voltage alone must drive the current the right way.
        if (std::exchange(was_charging_, is_charging) != is_charging) write_current();
        if (!is_charging) write(bic::discharge_voltage, voltage_v / volts_per_count_);
        write(bic::charge_voltage, voltage_v / volts_per_count_);
        write_current();
        write(bic::direction, is_charging ? 0 : 1);
        if (output_is_on_ == true) return;
        output_is_on_.reset();
        write(bic::output, 1);
        output_is_on_ = true;
    }

    void read(Sample& sample) override {
        sample.voltage_v = read_register(bic::volts) * volts_per_count_;
        sample.current_a = static_cast<std::int16_t>(read_register(bic::amps)) * amps_per_count_;
        if (port_.now() - checked_at_ >= std::chrono::milliseconds(900)) check_health();
    }

    void check_health() override {
        constexpr std::array<std::string_view, 9> names{
            "fan fault", "over-temperature", "over-voltage",
            "overload",  "short circuit",    "AC failure",
            "",          "high temperature", "high-side over-voltage"};
        checked_at_ = port_.now();
        const unsigned faults = read_register(bic::faults);
        for (std::size_t bit = 0; bit < names.size(); ++bit) {
            if ((faults >> bit & 1U) == 0 || names.at(bit).empty()) continue;
            if (names.at(bit) == "AC failure") port_.context().fail("it reports: AC failure");
            throw SafetyTrip(fmt::format("{}: it reports: {}", port_.context().label, names.at(bit)));
        }
        if (output_is_on_ && *output_is_on_ != (read_register(bic::output) != 0)) {
            port_.context().fail(*output_is_on_ ? "its output went off by itself"
                                                : "its output came on by itself");
        }
    }

    void make_safe() override {
        output_is_on_.reset();
        written_.clear();
        write(bic::output, 0);
        output_is_on_ = false;
    }

    void release() override {}  // it has no front panel

private:
    /// The driver does not set it, because it could not tell afterwards whether the mains had been cycled.
    void require_battery_mode() {
        auto reply = try_query(bic::battery_mode);
        if (!reply) reply = try_query(bic::battery_mode);
        if (!reply) {
            port_.context().warn("it does not say whether it is in battery mode (bit 0 of 0x0140)");
        } else if ((reply->data[2] & 1U) == 0) {
            port_.context().fail(
                "it is not in battery mode, and so would choose the current's direction itself; with no "
                "battery attached, set bit 0 of 0x0140, and then switch its mains off and on");
        }
    }

    double scale_of(unsigned nibble) const {
        if (nibble < 4 || nibble > 7)
            port_.context().fail(fmt::format("it gives the unknown scale factor {}", nibble));
        return std::pow(10, static_cast<int>(nibble) - 7);
    }

    void send(const BicRegister& target, std::optional<unsigned> value) {
        CanFrame frame{.id = bic::request_base_id + profile_.link.node, .is_extended = true};
        frame.size = static_cast<std::uint8_t>(2 + (value ? target.bytes : 0));
        const std::uint32_t bytes = target.code | value.value_or(0) << 16U;
        for (unsigned i = 0; i < 4; ++i) frame.data.at(i) = static_cast<std::uint8_t>(bytes >> (8 * i));
        port_.context().sleep_until(next_request_);
        port_.send(frame);
        next_request_ = port_.now() + bic::request_spacing;
    }

    std::optional<CanFrame> try_query(const BicRegister& wanted) {
        port_.context().sleep_until(next_request_);
        port_.discard_queued();
        send(wanted, std::nullopt);
        const Duration deadline = port_.now() + bic::reply_timeout;
        while (const auto received = port_.receive(deadline)) {
            const CanFrame& reply = received->frame;
            const bool is_complete = reply.size >= 2 + std::min<int>(wanted.bytes, 2);
            if (is_complete && (reply.data[0] | reply.data[1] << 8U) == wanted.code) return reply;
        }
        return std::nullopt;
    }

    CanFrame query(const BicRegister& wanted) {
        if (const auto reply = try_query(wanted)) return *reply;
        port_.fail_no_response(fmt::format(
            "no answer when asked for its {}; are the bitrate and the node right, and is every device on the "
            "bus at that bitrate?",
            wanted.name));
    }

    unsigned read_register(const BicRegister& wanted) {
        const CanFrame reply = query(wanted);
        return reply.data[2] | (wanted.bytes > 1 ? unsigned{reply.data[3]} << 8U : 0U);
    }

    void write(const BicRegister& target, double counts) {
        const auto value = static_cast<unsigned>(std::lround(std::clamp(counts, 0.0, 65535.0)));
        if (const auto known = written_.find(target.code); known != written_.end() && known->second == value)
            return;
        written_.erase(target.code);
        for (int attempt = 0; attempt < 2; ++attempt) {
            send(target, value);
            if (read_register(target) != value) continue;
            written_[target.code] = value;
            return;
        }
        port_.context().fail(fmt::format("it did not take {} as its {}", value, target.name));
    }

    const DriverProfile& profile_;
    CanPort port_;
    double volts_per_count_ = missing;
    double amps_per_count_ = missing;
    std::optional<bool> output_is_on_;
    bool was_charging_ = false;
    std::map<std::uint16_t, unsigned> written_;
    Duration next_request_{};
    Duration checked_at_{};
};

}  // namespace

std::unique_ptr<Source> make_meanwell(const DriverProfile& profile, CanPort port) {
    return std::make_unique<MeanWell>(profile, std::move(port));
}

}  // namespace cellbench::instruments
