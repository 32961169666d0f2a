#include "instruments/drivers/scpi_cell_emulator.hpp"

#include <fmt/format.h>

#include "core/units.hpp"

namespace cellbench::instruments {
namespace {

/// Voltages are sent to 0.1 mV, and a unit may answer with one digit less.
constexpr double setting_rounding = 0.001;

}  // namespace

ScpiCellEmulator::ScpiCellEmulator(const DriverProfile& profile, ScpiSession session, ChannelMap channel_map,
                                   Dialect dialect)
    : CellEmulator(profile.capabilities),
      device(profile, std::move(session)),
      faults(channel_map.size()),
      channel_map_(std::move(channel_map)),
      dialect_(dialect),
      current_sign_(profile.device.reads_sourced_as_negative ? -1 : 1) {
    std::vector<int> channels;
    for (const Probe& probe : channel_map_) channels.push_back(probe.channel);
    wired_list_ = fmt::format("(@{})", fmt::join(channels, ","));
}

std::string ScpiCellEmulator::connect() {
    device.reconnect();
    return device.identity();
}

void ScpiCellEmulator::read(Sample& sample) {
    if (channel_map_.empty()) return;
    device.reconnect();
    const std::vector<double>& voltages_v = ask_numbers("MEAS:VOLT?");
    for (std::size_t i = 0; i < output_count(); ++i) channel_map_[i].slot_in(sample) = voltages_v[i];
}

void ScpiCellEmulator::write(std::span<const double> voltages_v) {
    const Range allowed_v = capabilities().ratings.voltage_v.intersection({0, voltage_limit_v});
    message_.clear();
    for (std::size_t i = 0; i < output_count(); ++i) {
        if (!allowed_v.nearly_contains(voltages_v[i])) {
            fail_at(i, fmt::format("cannot be set to {}, outside {} to {}",
                                   format_quantity(voltages_v[i], Dimension::voltage, 5),
                                   format_quantity(allowed_v.low, Dimension::voltage),
                                   format_quantity(allowed_v.high, Dimension::voltage)));
        }
        fmt::format_to(std::back_inserter(message_), ":SOUR{}:VOLT {:.4f};", channel_of(i),
                       std::abs(voltages_v[i]));
    }
    if (!dialect_.takes_last_semicolon) message_.pop_back();
    send(message_);
    written_v_.assign(voltages_v.begin(), voltages_v.end());
}

void ScpiCellEmulator::measure(std::span<OutputReading> readings) {
    ask_numbers("MEAS:VOLT?");
    for (std::size_t i = 0; i < output_count(); ++i) readings[i].voltage_v = numbers_[i];
    ask_numbers("MEAS:CURR?");
    for (std::size_t i = 0; i < output_count(); ++i)
        readings[i].current_a = current_sign_ * dialect_.amperes_per_unit * numbers_[i];
}

void ScpiCellEmulator::send_unverified(std::string_view message) {
    device.send_unverified({});
    send(message);
}

const Words& ScpiCellEmulator::ask_words(std::string_view query) {
    message_.assign(query).append(dialect_.before_list).append(wired_list_);
    return device.query_fields(message_, output_count(), {});
}

const std::vector<double>& ScpiCellEmulator::ask_numbers(std::string_view query) {
    numbers_.clear();
    for (const std::string_view field : ask_words(query))
        numbers_.push_back(device.parse_field(query, field, ""));
    return numbers_;
}

void ScpiCellEmulator::require_all(std::string_view query, double expected) {
    ask_numbers(query);
    for (std::size_t i = 0; i < output_count(); ++i) {
        if (!(std::abs(numbers_[i] - expected) <= setting_rounding * std::max(1.0, expected)))
            fail_at(i, fmt::format("answers {} with {}, expected {:g}", query, numbers_[i], expected));
    }
}

void ScpiCellEmulator::require_written_voltages() {
    ask_numbers("SOUR:VOLT?");
    for (std::size_t i = 0; i < output_count(); ++i) {
        if (std::abs(numbers_[i] - written_v_.at(i)) <= setting_rounding) continue;
        fail_at(i, fmt::format("is set to {}, though {} was written",
                               format_quantity(numbers_[i], Dimension::voltage, 5),
                               format_quantity(written_v_[i], Dimension::voltage, 5)));
    }
}

void ScpiCellEmulator::fail_at(std::size_t output, std::string_view cause) const {
    context().fail(
        fmt::format("cell {} (channel {}) {}", channel_map_.at(output).index + 1, channel_of(output), cause));
}

}  // namespace cellbench::instruments
