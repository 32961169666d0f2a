#include "estimators/hosts/answer_map.hpp"

#include <fmt/core.h>

#include "core/signals.hpp"

namespace cellbench::estimators {
namespace {

/// Whether the SOC is read as soc_min and soc_max.
bool reads_extremes(const Fields& read, const Node& device) {
    const Node* least = read.find("soc_min");
    const Node* most = read.find("soc_max");
    const Node* either = least ? least : most;
    if (either == nullptr) return false;
    if (read.find("soc")) either->fail("read either soc, or soc_min and soc_max");
    if (!least || !most) {
        either->fail(fmt::format(
            "soc_min and soc_max go together; read this one alone as soc, with claims: {{soc: {}}}",
            least ? "min" : "max"));
    }
    const Node* claim = device.find("claims") ? device.find("claims")->find("soc") : nullptr;
    if (claim && claim->text != "cell")
        claim->fail("this says what a single SOC stands for, but soc_min and soc_max are read; leave it out");
    return true;
}

void add_sources(const Node& names, std::size_t count, Dimension dimension, AnswerSlot slot, AnswerMap& map) {
    const bool is_by_cell = names.is_list() || count > 1;
    if (is_by_cell && map.has_extremes)
        names.fail("with soc_min and soc_max, expected one value for the pack");
    if (is_by_cell && count < map.entries) {
        names.fail(fmt::format("found {} values, expected one for each of the {} cells", count, map.entries));
    }
    for (slot.entry = 0; slot.entry < map.entries; ++slot.entry) {
        const Node& name = names.is_list() ? names.items[slot.entry] : names;
        map.sources.push_back({&name, is_by_cell && !names.is_list() ? slot.entry : 0, dimension, slot});
    }
}

void add_output(const Node& names, std::size_t count, const SignalInfo& output, std::size_t series,
                AnswerMap& map) {
    const std::size_t wanted = output.is_pack_output() ? 1 : series;
    if (output.is_pack_output() && (names.is_list() || count != 1))
        names.fail_expecting("the name of one value");
    if (count < wanted)
        names.fail(
            fmt::format("found {} values, expected one for each of the {} series positions", count, wanted));
    for (std::size_t position = 0; position < wanted; ++position) {
        map.sources.push_back({names.is_list() ? &names.items[position] : &names,
                               names.is_list() ? 0 : position, output.dimension,
                               AnswerSlot{.entry = position, .output = &output}});
    }
}

}  // namespace

void AnswerSlot::store(double value, std::span<CellEstimate> estimates, DeviceOutputs& outputs) const {
    if (output == nullptr) {
        estimates[entry].*field = value * factor;
    } else if (output->is_pack_output()) {
        outputs.*output->output = value;
    } else {
        std::vector<double>& values = outputs.*output->output_by_position;
        values.resize(std::max(values.size(), entry + 1));
        values[entry] = value;
    }
}

Words answer_keys() {
    Words keys;
    for (const SignalInfo& signal : answered_signals) keys.push_back(signal.name);
    for (const SignalInfo& signal : output_signals) keys.push_back(signal.column);
    keys.insert(keys.end(), {"health", "soc_min", "soc_max"});
    return keys;
}

AnswerMap read_answer_map(const Fields& read, const Node& device, const EstimatorSetup& setup,
                          const std::function<std::size_t(const Node&)>& count_values) {
    const auto count = [&](const Node& names) {
        return names.is_list() ? names.items.size() : count_values(names);
    };
    AnswerMap map{.has_extremes = reads_extremes(read, device)};
    if (map.has_extremes) {
        for (const Node* name : {read.find("soc_min"), read.find("soc_max")}) {
            if (name->is_list() || count(*name) != 1) name->fail_expecting("the name of one value");
            map.sources.push_back(
                {name, 0, Dimension::fraction, AnswerSlot{&CellEstimate::soc, map.entries++}});
        }
    } else if (const Node* soc = setup.needs_soc ? &read.require("soc") : read.find("soc");
               soc && (soc->is_list() || count(*soc) > 1)) {
        map.entries = count(*soc) == setup.shape.cells() ? setup.shape.cells() : setup.shape.series;
    } else {
        map.entries = 1;
    }
    for (const SignalInfo& signal : answered_signals) {
        if (const Node* names = read.find(signal.name))
            add_sources(*names, count(*names), signal.dimension, {signal.estimate, 0}, map);
    }
    for (const SignalInfo& signal : output_signals) {
        if (const Node* names = read.find(signal.column))
            add_output(*names, count(*names), signal, setup.shape.series, map);
    }
    if (const Node* health = read.find("health")) {
        if (read.find("capacity"))
            health->fail("read either health or capacity, since one follows from the other");
        add_sources(*health, count(*health), Dimension::fraction,
                    {&CellEstimate::capacity_ah, 0, setup.cell->capacity_ah}, map);
    }
    return map;
}

}  // namespace cellbench::estimators
