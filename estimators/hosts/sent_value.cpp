#include "estimators/hosts/sent_value.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "core/state_archive.hpp"
#include "estimators/hosts/child_estimator.hpp"

namespace cellbench::estimators {
namespace {

struct SentExpression {
    enum class Form { plain, negated, valid, invalid };

    Form form = Form::plain;
    std::string name;
    std::optional<std::string> position;
};

SentExpression parse_sent(std::string_view text) {
    using enum SentExpression::Form;
    SentExpression parsed;
    if (text.starts_with('-')) {
        parsed.form = negated;
        text.remove_prefix(1);
    } else if (text.ends_with(')') && (text.starts_with("valid(") || text.starts_with("invalid("))) {
        parsed.form = text.starts_with("valid(") ? valid : invalid;
        text.remove_suffix(1);
        text.remove_prefix(text.find('(') + 1);
    }
    text = trim(text);
    const auto dot = text.find('.');
    parsed.name = text.substr(0, dot);
    if (dot != std::string_view::npos) parsed.position = text.substr(dot + 1);
    return parsed;
}

/// Missing if any reading is, since that cell might be the one.
template <typename Compare>
double extreme_reading(std::span<const double> readings) {
    if (readings.empty() || std::ranges::any_of(readings, is_missing)) return missing;
    return std::ranges::min(readings, Compare{});
}

std::vector<SentValue> sent_variables(const EstimatorSetup& setup, std::size_t position) {
    using enum Dimension;
    using In = const DeviceInput&;
    const auto fixed = [](auto value) { return [value](In) { return static_cast<double>(value); }; };
    return {
        {"$time", time, [](In in) { return in.sample.time_s; }},
        {"$current", current, [](In in) { return in.sample.current_a; }},
        {"$voltage", voltage, [](In in) { return in.sample.voltage_v; }},
        {"$charge", charge, [](In in) { return in.charge_ah; }},
        {"$cell_voltage", voltage,
         [position](In in) { return reading_at(in.sample.cell_voltage_v, position); }},
        {"$min_cell_voltage", voltage,
         [](In in) { return extreme_reading<std::less<>>(in.sample.cell_voltage_v); }},
        {"$max_cell_voltage", voltage,
         [](In in) { return extreme_reading<std::greater<>>(in.sample.cell_voltage_v); }},
        {"$temperature", temperature,
         [position](In in) { return reading_at(in.sample.temperature_degc, position); }},
        {"$first_soc", fraction, fixed(reading_at(setup.first_soc, position * setup.shape.parallel))},
        {"$counter", {}, [](In in) { return in.counter; }},
        {"$first", {}, [](In in) { return in.is_first ? 1 : 0; }},
        {"$power_cycle", {}, [](In in) { return in.follows_power_cycle ? 1 : 0; }},
        {"$brown_out", {}, [](In in) { return in.follows_brown_out ? 1 : 0; }},
        {"$series", {}, fixed(setup.shape.series)},
        {"$parallel", {}, fixed(setup.shape.parallel)},
        {"$capacity", charge, fixed(setup.cell->capacity_ah * static_cast<double>(setup.shape.parallel))},
    };
}

/// Units that scenarios do not have. "C" is a coulomb or a degree, whichever is wanted.
std::optional<Unit> find_device_unit(std::string_view symbol, Dimension wanted) {
    if (symbol == "C" && wanted == Dimension::temperature) return find_unit("degC");
    std::string joined(symbol);
    std::erase_if(joined, [](char c) { return c == '.' || c == '*' || c == ' '; });
    if (joined == "As" || joined == "C") return Unit{Dimension::charge, 1, seconds_per_hour};
    if (joined == "mAs" || joined == "mC") return Unit{Dimension::charge, 1, 1000 * seconds_per_hour};
    return find_unit(joined == "mAh" || joined == "Ah" ? joined : symbol);
}

}  // namespace

DeviceInput InputHistory::next(const Sample& sample) {
    // A real counter goes on counting while a reading is lost on its way.
    if (!is_missing(sample.current_a)) last_current_a_ = sample.current_a;
    if (!is_missing(last_time_s_))
        charge_ah_ += last_current_a_ * (sample.time_s - last_time_s_) / seconds_per_hour;
    last_time_s_ = sample.time_s;
    ++counter_;
    return {sample,
            counter_,
            charge_ah_,
            counter_ == 1,
            std::exchange(follows_power_cycle_, false),
            std::exchange(follows_brown_out_, false)};
}

void InputHistory::archive(StateArchive& fields) {
    fields(charge_ah_);
}

SentValue read_sent_value(const Node& node, const EstimatorSetup& setup, std::size_t position) {
    std::optional<double> constant = parse_number(read_text(node));
    if (node.text == "true" || node.text == "false") constant = node.text == "true" ? 1 : 0;
    if (constant) return {.of = [value = *constant](const DeviceInput&) { return value; }};

    const SentExpression parsed = parse_sent(node.text);
    if (parsed.position && parsed.name.starts_with('$')) {
        Node number = node;
        number.text = *parsed.position;
        position = read_count(number, 1, setup.shape.series) - 1;
    }
    const std::vector<SentValue> variables = sent_variables(setup, position);
    const auto found = std::ranges::find(variables, parsed.name, &SentValue::variable);
    if (found == variables.end()) {
        Words known;
        for (const SentValue& each : variables) known.push_back(each.variable);
        fail_unknown(node, "variable", parsed.name, known);
    }
    using enum SentExpression::Form;
    if (parsed.form == plain) return *found;
    if (parsed.form == negated)
        return {found->variable, found->dimension,
                [of = found->of](const DeviceInput& in) { return -of(in); }};
    return {.of = [of = found->of, marks_loss = parsed.form == invalid](const DeviceInput& in) {
        return is_missing(of(in)) == marks_loss ? 1 : 0;
    }};
}

bool is_for_each_position(const Node& node) {
    const SentExpression parsed = parse_sent(node.text);
    return !parsed.position &&
           (parsed.name == "$cell_voltage" || parsed.name == "$temperature" || parsed.name == "$first_soc");
}

bool is_for_a_lacking_cell(const Node& node, PackShape shape) {
    const SentExpression parsed = parse_sent(node.text);
    const auto number =
        parsed.name.starts_with('$') && parsed.position ? parse_number(*parsed.position) : std::nullopt;
    return number && *number > static_cast<double>(shape.series);
}

std::optional<Unit> device_unit(const Node& node, std::string_view noun, std::string_view symbol,
                                Dimension dimension) {
    symbol = trim(symbol);
    if (symbol.empty() || symbol == "1" || symbol == "-") return Unit{dimension};
    const std::optional<Unit> unit = find_device_unit(symbol, dimension);
    if (unit && unit->dimension != dimension)
        node.fail(fmt::format("this {} is in {}, expected {}", noun, printable(symbol), describe(dimension)));
    return unit;
}

}  // namespace cellbench::estimators
