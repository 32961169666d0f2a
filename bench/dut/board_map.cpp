#include "bench/dut/board_map.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "core/signals.hpp"
#include "estimators/hosts/signal_maps.hpp"

namespace cellbench::bench {
namespace {

void require_dimension(const Node& node, const instruments::MappedSignal& mapped, Dimension dimension) {
    if (mapped.dimension.value_or(dimension) == dimension) return;
    node.fail(fmt::format("this signal is in {}, expected {}", mapped.signal->unit, describe(dimension)));
}

BoardMap::Sent read_sent(const Node& item, PackShape shape, BoardMap& map) {
    BoardMap::Sent sent{instruments::find_signal(map.dbc, item.key, item)};
    if (const auto constant = parse_number(read_text(item))) {
        sent.value = [value = *constant * sent.target.scale](const BoardInput&) { return value; };
        return sent;
    }
    const std::string name = item.text.substr(0, item.text.find('.'));
    std::size_t position = 0;
    if (name.size() < item.text.size()) {
        Node number = item;
        number.text.erase(0, name.size() + 1);
        position = read_count(number, 1, shape.series) - 1;
    }
    const auto entry = [position](std::span<const double> list) {
        return position < list.size() ? list[position] : missing;
    };
    using enum Dimension;
    const std::vector<
        std::tuple<std::string_view, std::optional<Dimension>, std::function<double(const BoardInput&)>>>
        inputs{
            {"$time", time, [](const BoardInput& in) { return in.sample.time_s; }},
            {"$current", current, [](const BoardInput& in) { return in.sample.current_a; }},
            {"$voltage", voltage, [](const BoardInput& in) { return in.sample.voltage_v; }},
            {"$cell_voltage", voltage,
             [entry](const BoardInput& in) { return entry(in.sample.cell_voltage_v); }},
            {"$temperature", temperature,
             [entry](const BoardInput& in) { return entry(in.sample.temperature_degc); }},
            {"$first_soc", fraction, [entry](const BoardInput& in) { return entry(in.first_soc); }},
            {"$counter", {}, [](const BoardInput& in) { return in.counter; }},
            {"$first", {}, [](const BoardInput& in) { return in.is_first ? 1 : 0; }},
            {"$power_cycle", {}, [](const BoardInput& in) { return in.follows_power_cycle ? 1 : 0; }},
            {"$brown_out", {}, [](const BoardInput& in) { return in.follows_brown_out ? 1 : 0; }},
            {"$series", {}, [shape](const BoardInput&) { return static_cast<double>(shape.series); }},
            {"$parallel", {}, [shape](const BoardInput&) { return static_cast<double>(shape.parallel); }},
        };
    Words known;
    for (const auto& [word, dimension, value] : inputs) {
        known.push_back(word);
        if (word != name) continue;
        if (dimension) require_dimension(item, sent.target, *dimension);
        sent.value = value;
    }
    if (!sent.value) fail_unknown(item, "variable", name, known);
    sent.wraps = name == "$counter" || name == "$time";
    if (name == "$counter") map.counter = sent.target;
    map.can_power_cycle = map.can_power_cycle || name == "$power_cycle";
    map.can_brown_out = map.can_brown_out || name == "$brown_out";
    return sent;
}

/// A board's map lists all the cells that it can have. Those that this pack lacks are left out.
bool is_for_a_lacking_cell(const Node& item, PackShape shape) {
    const auto dot = item.text.find('.');
    const auto number = item.text.starts_with('$') && dot != std::string::npos
                            ? parse_number(item.text.substr(dot + 1))
                            : std::nullopt;
    return number && *number > static_cast<double>(shape.series);
}

void read_received(const Fields& fields, PackShape shape, BoardMap& map) {
    const Node& soc = fields.require("soc");
    const std::size_t listed = read_one_or_list(soc).size();
    map.entries = !soc.is_list() ? 1 : listed == shape.cells() ? listed : shape.series;
    for (const SignalInfo& signal : answered_signals) {
        const Node* names = fields.find(signal.name);
        if (names && names->is_list() && names->items.size() < map.entries) {
            names->fail(fmt::format("found {} signals, expected one for each of the {} cells in series",
                                    names->items.size(), shape.series));
        }
        for (std::size_t entry = 0; names && entry < map.entries; ++entry) {
            const Node& name = names->is_list() ? names->items[entry] : *names;
            instruments::MappedSignal& mapped =
                map.read.emplace_back(instruments::find_signal(map.dbc, read_text(name), name));
            require_dimension(name, mapped, signal.dimension);
            if (signal.dimension == Dimension::fraction && !mapped.dimension &&
                mapped.signal->range().high > 2) {
                name.fail(
                    "this signal has no unit, so it could be a fraction or a percentage; give it the unit % "
                    "in the DBC file");
            }
            map.received.push_back({signal.estimate, entry});
        }
    }
    const Node* echo = fields.find("echo");
    if (echo && !map.counter) echo->fail("there is nothing to echo; send a signal with $counter");
    if (echo) map.read.push_back(instruments::find_signal(map.dbc, read_text(*echo), *echo));
    if (echo && map.read.back().signal->range() != map.counter->signal->range())
        echo->fail("this signal is not of the counter's size");
    if (!echo) map.counter.reset();
}

/// A missing reading is sent as the highest value, which by custom means "not available".
double value_on_the_bus(const BoardMap::Sent& sent, const BoardInput& input) {
    const instruments::DbcSignal& signal = *sent.target.signal;
    const Range range = signal.range();
    const double value = sent.value(input) / sent.target.scale;
    const double step = std::abs(signal.factor);
    if (is_missing(value)) return range.high;
    if (sent.wraps)
        return range.low + step * std::fmod(std::round((value - range.low) / step),
                                            std::round((range.high - range.low) / step) + 1);
    return std::clamp(value, range.low, range.high - range.low > step ? range.high - step : range.high);
}

}  // namespace

std::vector<instruments::CanFrame> BoardMap::frames_for(const BoardInput& input) const {
    std::vector<instruments::SignalValue> values;
    values.reserve(sent.size());
    for (const Sent& each : sent) values.push_back({each.target, value_on_the_bus(each, input)});
    return instruments::frames_of(values);
}

void read_board_map(const Fields& fields, PackShape shape, BoardMap& map) {
    const Document dbc = open_document(fields.require("dbc"), {"DBC file", estimators::shipped_signal_maps()},
                                       instruments::max_dbc_bytes);
    map.dbc = instruments::read_dbc(dbc.text, dbc.origin.label);
    map.stale_after = to_duration(fields.quantity_or("stale_after", Dimension::time, {0.01, 600}, 3));
    const Node* send = fields.find("send");
    for (const Node& item : send ? read_map(*send) : std::span<const Node>{}) {
        if (!is_for_a_lacking_cell(item, shape)) map.sent.push_back(read_sent(item, shape, map));
    }
    Words keys;
    for (const SignalInfo& signal : answered_signals) keys.push_back(signal.name);
    keys.emplace_back("echo");
    read_received(Fields(fields.require("read"), keys), shape, map);
}

}  // namespace cellbench::bench
