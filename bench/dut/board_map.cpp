#include "bench/dut/board_map.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "estimators/hosts/signal_maps.hpp"

namespace cellbench::bench {
namespace {

/// With the sign of a minus before the signal's name. DBC files are free in their units, so an unknown one is
/// taken for the base unit; but not for a charge, where that would be a guess.
Unit unit_of_signal(const Node& node, const instruments::MappedSignal& mapped, Dimension dimension) {
    const std::optional<Unit> known = estimators::device_unit(node, "signal", mapped.signal->unit, dimension);
    if (!known && node.text.ends_with("$charge"))
        node.fail(
            fmt::format("this signal is in {}, expected Ah, mAh, As or mAs", quote(mapped.signal->unit)));
    Unit unit = known.value_or(Unit{dimension});
    unit.multiplier = std::copysign(unit.multiplier, mapped.scale);
    return unit;
}

BoardMap::Sent read_sent(const Node& item, const estimators::EstimatorSetup& setup, BoardMap& map) {
    BoardMap::Sent sent{instruments::find_signal(map.dbc, item.key, item),
                        estimators::read_sent_value(item, setup)};
    if (sent.value.dimension) sent.unit = unit_of_signal(item, sent.target, *sent.value.dimension);
    const std::string& variable = sent.value.variable;
    sent.wraps = variable == "$counter" || variable == "$time" || variable == "$charge";
    if (variable == "$counter") map.counter = sent.target;
    return sent;
}

void read_periods(const Node& periods, BoardMap& map) {
    for (const Node& item : read_map(periods)) {
        const instruments::DbcMessage* message = map.dbc.find(item.key);
        if (std::ranges::none_of(
                map.sent, [&](const BoardMap::Sent& sent) { return sent.target.message == message; })) {
            Words known;
            for (const BoardMap::Sent& sent : map.sent) {
                if (std::ranges::count(known, sent.target.message->name) == 0)
                    known.push_back(sent.target.message->name);
            }
            item.fail(fmt::format("no signal of a message {} is sent; {}", quote(item.key),
                                  suggest(item.key, known)));
        }
        map.periods.emplace_back(message, to_duration(read_quantity(item, Dimension::time, {0.001, 600})));
    }
}

void read_received(const Node& device, const Fields& fields, const estimators::EstimatorSetup& setup,
                   BoardMap& map) {
    const estimators::AnswerMap answers =
        estimators::read_answer_map(fields, device, setup, [](const Node&) { return std::size_t{1}; });
    map.entries = answers.entries;
    map.has_extremes = answers.has_extremes;
    for (const estimators::AnswerMap::Source& source : answers.sources) {
        const Node& name = *source.name;
        instruments::MappedSignal& mapped =
            map.read.emplace_back(instruments::find_signal(map.dbc, read_text(name), name));
        if (source.slot.is_flag()) {
            map.received.push_back({source.slot, mapped.scale < 0, mapped.dimension == Dimension::current});
            mapped.scale = 1;
            continue;
        }
        const Unit unit = unit_of_signal(name, mapped, source.dimension);
        mapped.scale = unit.multiplier / unit.divisor;
        if (source.dimension == Dimension::fraction && !mapped.dimension && mapped.signal->range().high > 2) {
            name.fail(
                "this signal has no unit, so it could be a fraction or a percentage; give it the unit % "
                "in the DBC file");
        }
        map.received.push_back({source.slot});
    }
    const Node* echo = fields.find("echo");
    if (echo && !map.counter) echo->fail("there is nothing to echo; send a signal with $counter");
    if (echo) map.read.push_back(instruments::find_signal(map.dbc, read_text(*echo), *echo));
    if (echo && map.read.back().signal->range() != map.counter->signal->range())
        echo->fail("this signal is not of the counter's size");
    if (!echo) map.counter.reset();
}

/// A missing reading is sent as the highest value, which by custom means "not available".
double value_on_the_bus(const BoardMap::Sent& sent, const estimators::DeviceInput& input) {
    const instruments::DbcSignal& signal = *sent.target.signal;
    const Range range = signal.range();
    const double value = estimators::from_base(sent.unit, sent.value.of(input));
    const double step = std::abs(signal.factor);
    if (is_missing(value)) return range.high;
    if (sent.wraps && !range.contains(value)) {
        const double counts = std::round((value - range.low) / step);
        const double turn = std::round((range.high - range.low) / step) + 1;
        return range.low + step * (counts - turn * std::floor(counts / turn));
    }
    const bool may_be_missing = sent.value.dimension && !sent.wraps && range.high - range.low > step;
    return std::clamp(value, range.low, may_be_missing ? range.high - step : range.high);
}

}  // namespace

bool BoardMap::sends(std::string_view variable) const {
    return std::ranges::any_of(sent, [&](const Sent& each) { return each.value.variable == variable; });
}

std::vector<BoardFrame> BoardMap::frames_for(const estimators::DeviceInput& input) const {
    std::vector<instruments::SignalValue> values;
    values.reserve(sent.size());
    for (const Sent& each : sent) values.push_back({each.target, value_on_the_bus(each, input)});
    std::vector<BoardFrame> frames;
    for (const instruments::CanFrame& frame : instruments::frames_of(values)) {
        frames.push_back({frame});
        for (const auto& [message, period] : periods) {
            if (message == dbc.find(frame)) frames.back().period = period;
        }
    }
    return frames;
}

void read_board_map(const Node& device, const Fields& fields, const estimators::EstimatorSetup& setup,
                    BoardMap& map) {
    const Document dbc = open_document(fields.require("dbc"), {"DBC file", estimators::shipped_signal_maps()},
                                       instruments::max_dbc_bytes);
    map.dbc = instruments::read_dbc(dbc.text, dbc.origin.label);
    map.stale_after = to_duration(fields.quantity_or("stale_after", Dimension::time, {0.01, 600}, 3));
    const Node* send = fields.find("send");
    for (const Node& item : send ? read_map(*send) : std::span<const Node>{}) {
        if (!estimators::is_for_a_lacking_cell(item, setup.shape))
            map.sent.push_back(read_sent(item, setup, map));
    }
    if (const Node* periods = fields.find("periods")) read_periods(*periods, map);
    Words keys = estimators::answer_keys();
    keys.emplace_back("echo");
    read_received(device, Fields(fields.require("read"), keys), setup, map);
}

}  // namespace cellbench::bench
