#include "estimators/hosts/fmu/variable_map.hpp"

#include <algorithm>

#include <fmt/core.h>

namespace cellbench::estimators {
namespace {

constexpr double max_array_values = 100'000;
constexpr std::size_t max_listed_variables = 12;

const FmiVariable& find_variable(const ModelDescription& model, const std::string& name, const Node& node,
                                 bool is_sent) {
    const auto found = std::ranges::find(model.variables, name, &FmiVariable::name);
    if (found != model.variables.end()) {
        if (!found->type) node.fail(fmt::format("the variable {} is not a number", quote(name)));
        if (is_sent && found->role == FmiRole::read_only)
            node.fail(fmt::format("the variable {} is neither an input nor a parameter", quote(name)));
        return *found;
    }
    Words all;
    Words likely;
    for (const FmiVariable& variable : model.variables) {
        all.push_back(variable.name);
        if (is_sent ? variable.role == FmiRole::input : variable.is_output) likely.push_back(variable.name);
    }
    std::string advice;
    if (const auto nearest = nearest_word(name, all)) {
        advice = fmt::format("; did you mean {}?", quote(*nearest));
    } else if (!likely.empty() && likely.size() <= max_listed_variables) {
        advice = fmt::format("; expected an {} such as {}", is_sent ? "input" : "output",
                             printable(list_choices(likely)));
    }
    node.fail(fmt::format("the FMU has no variable {}{}", quote(name), advice));
}

/// An array's size may be a structural parameter, which `send` may set.
double extent_size(const FmiVariable::Extent& extent, const ModelDescription& model, const Node* send,
                   const EstimatorSetup& setup) {
    if (!extent.reference) return extent.size;
    const auto holder = std::ranges::find(model.variables, *extent.reference, &FmiVariable::reference);
    if (holder == model.variables.end() || holder->start.empty()) return missing;
    const Node* given = send ? send->find(holder->name) : nullptr;
    if (given == nullptr) return holder->start.front();
    const Sample no_readings;
    const double size = read_sent_value(*given, setup).of({no_readings});
    if (!(size >= 1) || size != std::round(size))
        given->fail_expecting("the size of an array: a whole number, $series or $parallel");
    return size;
}

Unit unit_of(const FmiVariable& variable, const Node& node, std::optional<Dimension> dimension) {
    if (!dimension) return {};
    const std::optional<Unit> unit = device_unit(node, "variable", variable.unit, *dimension);
    if (!unit) {
        node.fail(fmt::format("this variable is in the unknown unit {}, expected {}", quote(variable.unit),
                              describe(*dimension)));
    }
    return *unit;
}

}  // namespace

VariableMap::VariableMap(const ModelDescription& model, const Node& device, const Fields& fields,
                         const EstimatorSetup& setup) {
    const Node* send = fields.find("send");
    const auto count_of = [&](const FmiVariable& variable, const Node& node) {
        double count = 1;
        for (const FmiVariable::Extent& extent : variable.extents)
            count *= extent_size(extent, model, send, setup);
        if (!Range{1, max_array_values}.contains(count))
            node.fail(fmt::format("this array has {} values, expected 1 to {}", count, max_array_values));
        return static_cast<std::size_t>(count);
    };
    for (const Node& item : send ? read_map(*send) : std::span<const Node>{}) {
        const FmiVariable& variable = find_variable(model, item.key, item, true);
        if (!is_for_a_lacking_cell(item, setup.shape))
            add_sent(variable, count_of(variable, item), item, setup);
    }
    const auto named = [&](const Node& name) -> const FmiVariable& {
        return find_variable(model, read_text(name), name, false);
    };
    const AnswerMap answers = read_answer_map(Fields(fields.require("read"), answer_keys()), device, setup,
                                              [&](const Node& name) { return count_of(named(name), name); });
    for (const AnswerMap::Source& source : answers.sources)
        add_read(named(*source.name), count_of(named(*source.name), *source.name), source);
    entries_ = answers.entries;
    has_extremes_ = answers.has_extremes;
}

void VariableMap::add_sent(const FmiVariable& variable, std::size_t count, const Node& item,
                           const EstimatorSetup& setup) {
    const bool is_by_position = !variable.extents.empty() && is_for_each_position(item);
    const std::size_t given = item.is_list()   ? item.items.size()
                              : is_by_position ? setup.shape.series
                                               : count;
    if (given > count || (item.is_list() && given < count))
        item.fail(fmt::format("this gives {} values, but the variable holds {}", given, count));

    sent_.push_back({variable.name,
                     FmuPort{variable.reference, variable.type.value_or(FmiType{}), variable.role, count}});
    for (std::size_t element = 0; element < count; ++element) {
        // One start value stands for all of an array's.
        values_.push_back(variable.start.empty() ? 0 : variable.start[element % variable.start.size()]);
        const Node& node = item.is_list() ? item.items[element] : item;
        if (element >= given || is_for_a_lacking_cell(node, setup.shape)) continue;
        SentValue value = read_sent_value(node, setup, is_by_position ? element : 0);
        sends_brown_out_ = sends_brown_out_ || value.variable == "$brown_out";
        const Unit unit = unit_of(variable, node, value.dimension);
        inputs_.push_back({values_.size() - 1, std::move(value), unit});
    }
}

void VariableMap::add_read(const FmiVariable& variable, std::size_t count, const AnswerMap::Source& source) {
    if (read_.empty() || read_.back().name != variable.name) {
        read_.push_back({variable.name, FmuPort{variable.reference, variable.type.value_or(FmiType{}),
                                                FmiRole::read_only, count}});
        read_values_ += count;
    }
    outputs_.push_back({read_values_ - count + source.element, source.slot,
                        unit_of(variable, *source.name, source.dimension)});
}

std::span<const double> VariableMap::values_for(const DeviceInput& input) {
    for (const Input& each : inputs_) {
        const double value = each.value.of(input);
        if (!is_missing(value)) values_[each.index] = from_base(each.unit, value);
    }
    return values_;
}

void VariableMap::store(std::span<const double> values, std::vector<CellEstimate>& estimates,
                        DeviceOutputs& outputs) const {
    estimates.resize(entries_);
    for (const Output& output : outputs_)
        output.slot.store(output.unit.to_base(values[output.index]), estimates, outputs);
}

}  // namespace cellbench::estimators
