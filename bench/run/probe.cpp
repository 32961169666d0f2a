#include "bench/run/probe.hpp"

#include <fmt/core.h>

namespace cellbench::bench {
namespace {

ProbeReading probe_reading(std::string name, double value, Dimension dimension) {
    return {std::move(name), value, is_missing(value) ? "no reading" : format_quantity(value, dimension, 6)};
}

std::vector<ProbeReading> readings_of(const instruments::InstrumentSpec& spec, Sample& sample) {
    using enum Dimension;
    std::vector<ProbeReading> readings;
    if (spec.profile.role == instruments::Role::source) {
        readings = {probe_reading("pack voltage", sample.voltage_v, voltage),
                    probe_reading("current", sample.current_a, current)};
        if (!spec.profile.capabilities.reads_when_off) {
            for (ProbeReading& reading : readings) reading.text = "not read while its output is off";
        }
    }
    constexpr std::array<std::pair<std::string_view, Dimension>, 5> kinds{
        {{"cell {} voltage", voltage},
         {"cell {} current", current},
         {"cell {} temperature", temperature},
         {"pack voltage", voltage},
         {"current", current}}};
    for (const instruments::Probe& probe : spec.channel_map) {
        const auto [name, dimension] = kinds.at(static_cast<std::size_t>(probe.kind));
        readings.push_back(probe_reading(fmt::format(fmt::runtime(name), probe.index + 1),
                                         probe.slot_in(sample), dimension));
    }
    return readings;
}

ProbeResult probe_instrument(instruments::Rig& rig, std::size_t index) {
    ProbeResult result{rig.bench().instruments[index]};
    try {
        result.identity = rig.connect(index).identity;
        Sample sample;
        rig.read_alone(index, sample);
        result.readings = readings_of(result.spec, sample);
    } catch (const BenchError& error) {
        result.error = error.what();
    }
    return result;
}

}  // namespace

std::vector<std::string> probe_bench(const instruments::Bench& bench, const SessionOptions& options,
                                     const std::function<void(const ProbeResult&)>& show) {
    instruments::require_addresses(bench);
    std::optional<WireLog> wire_log;
    if (!options.wire_log.empty()) wire_log.emplace(options.wire_log);
    BenchLock lock;
    acquire_bench(lock, without_chamber_need(bench), options.waits, options.notices);

    RealClock clock;
    const auto note = [&](std::string_view kind, const std::string& message) {
        if (kind == "wire") wire_log->add(to_seconds(clock.now()), message);
        if (kind == "warning") options.notices.warn(message);
    };
    instruments::Rig rig(bench, instruments::real_link_factory(clock),
                         {.clock = clock, .note = note, .logs_wire = wire_log.has_value()});
    std::vector<std::string> failures;
    for (std::size_t i = 0; i < bench.instruments.size(); ++i) {
        const ProbeResult result = probe_instrument(rig, i);
        show(result);
        if (result.error) failures.push_back(*result.error);
    }
    std::string unsafe = instruments::describe_failures(rig.shut_down(instruments::Shutdown::orderly));
    if (!unsafe.empty()) failures.push_back(std::move(unsafe));
    return failures;
}

}  // namespace cellbench::bench
