#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "core/units.hpp"
#include "instruments/drivers/drivers.hpp"
#include "instruments/drivers/scpi_device.hpp"

namespace cellbench::instruments {
namespace {

std::vector<int> sorted_channels(const ChannelMap& channel_map,
                                 const std::function<bool(const Probe&)>& is_wanted) {
    std::vector<int> channels;
    for (const Probe& probe : channel_map) {
        if (is_wanted(probe)) channels.push_back(probe.channel);
    }
    std::ranges::sort(channels);
    channels.erase(std::ranges::unique(channels).begin(), channels.end());
    return channels;
}

bool is_temperature_probe(const Probe& probe) {
    return probe.kind == Probe::Kind::cell_temperature;
}

/// A scanner replies in ascending channel order, whatever the order of the scan list.
class ScpiMeter final : public Instrument {
public:
    ScpiMeter(const DriverProfile& profile, ScpiSession session, ChannelMap channel_map)
        : Instrument(profile.capabilities),
          scpi_(profile.scpi),
          device_(profile, std::move(session)),
          channel_map_(std::move(channel_map)),
          scan_(sorted_channels(channel_map_, [](const Probe&) { return true; })) {
        for (const Probe& probe : channel_map_) {
            field_indices_.push_back(
                static_cast<std::size_t>(std::ranges::lower_bound(scan_, probe.channel) - scan_.begin()));
        }
    }

    std::string connect() override {
        device_.reconnect();
        return device_.identity();
    }

    void set_up() override {
        const auto turn = device_.session().take_turn();
        device_.reconnect();
        is_set_up_ = false;
        settings_.clear();
        device_.drain_errors();
        device_.run_each(scpi_.setup);
        const std::vector<int> voltages = sorted_channels(channel_map_, std::not_fn(is_temperature_probe));
        const std::vector<int> temperatures = sorted_channels(channel_map_, is_temperature_probe);
        configure(scpi_.measure_voltage, voltages);
        configure(scpi_.measure_temperature, temperatures);
        if (!capabilities().autozeroes) {
            configure(scpi_.voltage_autozero_off, voltages);
            configure(scpi_.temperature_autozero_off, temperatures);
        }
        configure(scpi_.scan, scan_);
        if (device_.session().shared() != nullptr && !scan_.empty() && !has_reserved_) reserve_scan_time();
        is_set_up_ = true;
    }

    void read(Sample& sample) override {
        if (scan_.empty()) return;
        const auto turn = device_.session().take_turn();
        if (device_.reconnect() || !is_set_up_) set_up();  // it may have been reset
        const std::string& query = scpi_.read.front().query;
        if (!device_.session().take_use_by_others()) return scan(query, sample);

        // Errors may also have been left by another process, so only a second one counts.
        const std::string message = settings_with(query);
        scan(message, sample);
        if (device_.drain_errors().empty()) return;
        scan(message, sample);
        device_.require_no_errors(message);
    }

    void release() override { device_.release(); }

private:
    Duration stated_scan_time() const {
        return capabilities().timing.read + capabilities().timing.channel * std::ssize(scan_);
    }

    /// One message, since a scan list that was lost on its way would give another run's readings. It has
    /// every setting, since the others' scan lists would hide that the meter has been reset.
    std::string settings_with(const std::string& query) const {
        std::string message;
        const auto append = [&](const std::string& command) {
            if (!message.empty())
                message += command.starts_with(':') || command.starts_with('*') ? ";" : ";:";
            message += command;
        };
        std::ranges::for_each(settings_, append);
        append(query);
        return message;
    }

    /// A profile's times are on the slow side, so among other runs it tries how long a scan really takes.
    void reserve_scan_time() {
        SharedLink& link = *device_.session().shared();
        const Clock& clock = device_.context().clock;
        Duration needed = stated_scan_time();
        if (link.has_company()) {
            const Duration started = clock.now();
            device_.query_fields(scpi_.read.front().query, scan_.size(), needed);
            needed = std::min(needed, clock.now() - started);
        }
        if (const std::optional<Duration> booked = link.reserve(needed)) {
            const auto text = [](Duration time) {
                return format_quantity(to_seconds(time), Dimension::time, 2);
            };
            device_.context().fail(
                fmt::format("the runs that share it take {} to scan and this one would add {}, but limits "
                            "must be checked each second; use fewer channels, a lower nplc, or another meter",
                            text(*booked), text(needed)));
        }
        has_reserved_ = true;
    }

    void scan(const std::string& query, Sample& sample) {
        const Words& fields = device_.query_fields(query, scan_.size(), stated_scan_time());
        double value = missing;
        for (std::size_t i = 0; i < channel_map_.size(); ++i) {
            const Probe& probe = channel_map_[i];
            const std::string_view field = fields[field_indices_[i]];
            // A pack's cells often read alike, and comparing costs less than parsing.
            if (i == 0 || probe.kind != channel_map_[i - 1].kind || field != fields[field_indices_[i - 1]])
                value = device_.parse_field(query, field, is_temperature_probe(probe) ? "C" : "V");
            if (is_missing(value) && !scpi_.if_overloaded.empty() && !std::exchange(has_overloaded_, true))
                device_.context().warn("it reads an overload; " + scpi_.if_overloaded);
            probe.slot_in(sample) = probe.shunt_ohm > 0 ? value / probe.shunt_ohm : value;
        }
    }

    void configure(const ScpiCommands& commands, const std::vector<int>& channels) {
        if (channels.empty()) return;
        device_.variables.set_channels(channels);
        device_.run_each(commands, &settings_);
    }

    const ScpiProfile& scpi_;
    ScpiDevice device_;
    ChannelMap channel_map_;
    std::vector<int> scan_;
    std::vector<std::size_t> field_indices_;  // each probe's position in the reply
    std::vector<std::string> settings_;       // of its channels, as they were sent
    bool is_set_up_ = false;
    bool has_reserved_ = false;
    bool has_overloaded_ = false;
};

}  // namespace

std::unique_ptr<Instrument> make_scpi_meter(const DriverProfile& profile, ScpiSession session,
                                            ChannelMap channel_map) {
    return std::make_unique<ScpiMeter>(profile, std::move(session), std::move(channel_map));
}

}  // namespace cellbench::instruments
