#include "bench/dut/sensors.hpp"

#include <algorithm>
#include <numeric>
#include <string>

namespace cellbench::bench {

Sensor::Sensor(scenarios::SensorSpec spec, Between between, std::uint64_t seed, std::string_view name,
               std::size_t channel)
    : spec_(std::move(spec)),
      between_(between),
      noise_(seed, std::string(name) + " noise", channel),
      dropouts_(seed, std::string(name) + " dropouts", channel) {}

double Sensor::delayed(double time_s, double value) {
    constexpr double rounding_s = 1e-9;
    const double wanted_s = time_s - spec_.delay_s;
    history_.push_back({time_s, value});
    while (history_.size() > 1 && history_[1].time_s <= wanted_s + rounding_s)
        history_.erase(history_.begin());
    const Point& before = history_.front();
    if (wanted_s <= before.time_s + rounding_s || history_.size() == 1) return before.value;
    const Point& after = history_[1];
    if (between_ == Between::held) return after.value;
    return std::lerp(before.value, after.value, (wanted_s - before.time_s) / (after.time_s - before.time_s));
}

double Sensor::read(double time_s, double value, double paused_s) {
    if (is_missing(start_s_)) start_s_ = time_s;
    if (spec_.delay_s > 0) value = delayed(time_s, value);
    value = value * spec_.gain + spec_.offset + spec_.drift_per_s * (time_s - start_s_);
    if (spec_.noise > 0) value += noise_.normal(0, spec_.noise);
    if (spec_.resolution > 0) value = std::round(value / spec_.resolution) * spec_.resolution;

    if (spec_.stuck_s.contains(time_s - paused_s)) {
        const double held = is_missing(last_output_) ? value : last_output_;
        value = is_missing(spec_.stuck_value) ? held : spec_.stuck_value;
    }
    last_output_ = value;

    const bool drops_out = spec_.dropout_share > 0 && dropouts_.uniform(0, 1) < spec_.dropout_share;
    const auto is_now = [&](const Range& outage) { return outage.contains(time_s - paused_s); };
    return drops_out || std::ranges::any_of(spec_.outages_s, is_now) ? missing : value;
}

Sensors::Sensors(const scenarios::SensorSpecs& specs, PackShape shape, std::uint64_t seed)
    : shape_(shape),
      current_(specs.current, Sensor::Between::held, seed, "current", 0),
      voltage_(specs.voltage, Sensor::Between::straight, seed, "voltage", 0),
      clock_skips_(specs.clock_skips) {
    for (std::size_t i = 0; i < shape.series; ++i) {
        cell_voltage_.emplace_back(specs.cell_voltage[i], Sensor::Between::straight, seed, "cell voltage", i);
        temperature_.emplace_back(specs.temperature[i], Sensor::Between::straight, seed, "temperature", i);
    }
}

const Sample& Sensors::read(const Sample& bench, double paused_s) {
    const double time_s = seen_.time_s = bench.time_s;
    for (const scenarios::ClockSkip& skip : clock_skips_)
        seen_.time_s += time_s - paused_s >= skip.at_s ? skip.length_s : 0;
    seen_.current_a = current_.read(time_s, bench.current_a, paused_s);
    seen_.voltage_v = voltage_.read(time_s, bench.voltage_v, paused_s);
    seen_.cell_voltage_v.resize(bench.cell_voltage_v.size());
    for (std::size_t i = 0; i < seen_.cell_voltage_v.size(); ++i) {
        seen_.cell_voltage_v[i] = cell_voltage_[i].read(time_s, bench.cell_voltage_v[i], paused_s);
    }
    seen_.temperature_degc.resize(bench.temperature_degc.size() / shape_.parallel);
    for (std::size_t i = 0; i < seen_.temperature_degc.size(); ++i) {
        const double* group = &bench.temperature_degc[i * shape_.parallel];
        const double mean_degc =
            std::accumulate(group, group + shape_.parallel, 0.0) / static_cast<double>(shape_.parallel);
        seen_.temperature_degc[i] = temperature_[i].read(time_s, mean_degc, paused_s);
    }
    return seen_;
}

}  // namespace cellbench::bench
