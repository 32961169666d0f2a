#include "estimators/hosts/description.hpp"

#include <algorithm>

#include <nlohmann/json.hpp>

namespace cellbench::estimators {
namespace {

using nlohmann::json;

constexpr double half_charge = 0.5;

/// Every 2.5 %, and closer where curves bend.
std::vector<double> described_socs() {
    std::vector<double> socs{0.005, 0.01, 0.0175, 0.0375, 0.9625, 0.9825, 0.99, 0.995};
    for (int i = 0; i <= 40; ++i) socs.push_back(i / 40.0);
    std::ranges::sort(socs);
    return socs;
}

/// One number if they are all the same, else one for each series position.
json describe_initial_soc(const EstimatorSetup& setup) {
    if (setup.first_soc.empty()) return nullptr;
    if (std::ranges::count(setup.first_soc, setup.first_soc.front()) == std::ssize(setup.first_soc))
        return setup.first_soc.front();
    std::vector<double> means(setup.shape.series);
    for (std::size_t cell = 0; cell < setup.first_soc.size(); ++cell) {
        means[setup.shape.position_of(cell)] +=
            setup.first_soc[cell] / static_cast<double>(setup.shape.parallel);
    }
    return means;
}

}  // namespace

json describe_pack(const EstimatorSetup& setup, double period_s, const Node* options) {
    const battery::Cell& cell = *setup.cell;
    const double degc = setup.temperature_degc;
    json pack{{"protocol", 1},
              {"series", setup.shape.series},
              {"parallel", setup.shape.parallel},
              {"period_s", period_s},
              {"options", options ? to_json(*options) : json::object()},
              {"capacity_ah", cell.capacity_ah},
              {"r0_ohm", cell.r0_ohm.at(half_charge, degc)},
              {"rc", json::array()},
              {"hysteresis_v", cell.hysteresis ? cell.hysteresis->voltage_v.at(half_charge, degc) : 0},
              {"soc", describe_initial_soc(setup)},
              {"current_sigma_a", setup.current_sigma_a},
              {"cell_voltage_sigma_v", setup.cell_voltage_sigma_v}};
    for (const battery::RcPair& pair : cell.rc) {
        const double ohm = pair.resistance_ohm.at(half_charge, degc);
        const double tau_s = pair.timing.at(half_charge, degc) * (pair.timing_is_capacitance ? ohm : 1);
        if (tau_s > 0) pack["rc"].push_back({{"r_ohm", ohm}, {"tau_s", tau_s}});
    }
    for (const double soc : described_socs()) {
        pack["ocv"]["soc"].push_back(soc);
        pack["ocv"]["volts"].push_back(cell.ocv.at(soc, degc).value);
    }
    const double reference_ohm = cell.lasting_resistance_ohm(half_charge, degc);
    for (int point_degc = -20; point_degc <= 50; point_degc += 5) {
        pack["resistance_factor"]["degc"].push_back(point_degc);
        pack["resistance_factor"]["factor"].push_back(
            reference_ohm > 0 ? cell.lasting_resistance_ohm(half_charge, point_degc) / reference_ohm : 1);
    }
    if (std::ranges::all_of(setup.traits, [](const battery::CellTraits& told) {
            return told.capacity_scale == 1 && told.resistance_scale == 1;
        }))
        return pack;
    for (const battery::CellTraits& told : setup.traits) {
        pack["told"]["capacity_ah"].push_back(told.capacity_scale * cell.capacity_ah);
        pack["told"]["r0_ohm"].push_back(told.resistance_scale * cell.r0_ohm.at(half_charge, degc));
    }
    return pack;
}

std::string to_line(const json& value) {
    return value.dump(-1, ' ', false, json::error_handler_t::replace) + "\n";
}

json to_json(const Node& node) {
    if (node.is_text()) {
        if (node.is_quoted) return node.text;
        json value = json::parse(node.text, nullptr, false);
        if (value.is_number() || value.is_boolean()) return value;
        const auto number = parse_number(node.text);  // YAML also has .5 and +3
        return number ? json(*number) : json(node.text);
    }
    json result = node.is_map() ? json::object() : node.is_list() ? json::array() : json();
    for (const Node& item : node.items)
        (node.is_map() ? result[item.key] : result.emplace_back()) = to_json(item);
    return result;
}

}  // namespace cellbench::estimators
