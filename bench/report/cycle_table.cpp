#include "bench/report/cycle_table.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "bench/report/wording.hpp"
#include "core/text/text.hpp"

namespace cellbench::bench {
namespace {

nlohmann::ordered_json cycle_columns(const db::Cycle& cycle) {
    return {{"cycle", cycle.number},
            {"charge_ah", cycle.charge_ah},
            {"discharge_ah", cycle.discharge_ah},
            {"charge_wh", cycle.charge_wh},
            {"discharge_wh", cycle.discharge_wh},
            {"coulombic_efficiency", cycle.coulombic_efficiency},
            {"energy_efficiency", cycle.energy_efficiency},
            {"resistance_ohm", cycle.resistance_ohm},
            {"pulse_resistance_ohm", cycle.pulse_resistance_ohm},
            {"start_s", cycle.start_s},
            {"end_s", cycle.end_s},
            {"first_step", cycle.first_step},
            {"discharge_step", cycle.discharge_step},
            {"last_step", cycle.last_step},
            {"discharge_name", cycle.discharge_name},
            {"completed", cycle.completed}};
}

std::string cycle_csv_field(const nlohmann::ordered_json& value) {
    if (value.is_boolean()) return value.get<bool>() ? "1" : "0";
    if (value.is_number()) return is_missing(value.get<double>()) ? "" : value.dump();
    const std::string text = printable(trim(value.get_ref<const std::string&>()));
    // A spreadsheet would run a name that starts like a formula.
    return fmt::format(R"("{}{}")", text.find_first_of("=+-@") == 0 ? "'" : "",
                       replace_all(text, "\"", "\"\""));
}

}  // namespace

std::vector<std::string> cycle_row_text(const db::Cycle& cycle) {
    return {std::to_string(cycle.number),          value_text(cycle.charge_ah, "Ah"),
            value_text(cycle.discharge_ah, "Ah"),  fmt::format("{:.2f} %", 100 * cycle.coulombic_efficiency),
            value_text(cycle.discharge_wh, "Wh"),  value_text(cycle.resistance_ohm, "ohm", 3),
            cycle.completed ? "" : "not completed"};
}

nlohmann::ordered_json cycles_json(std::span<const db::Cycle> cycles) {
    nlohmann::ordered_json list = nlohmann::ordered_json::array();
    for (const db::Cycle& cycle : cycles) list.push_back(cycle_columns(cycle));
    return list;
}

void write_cycles_csv(std::span<const db::Cycle> cycles, std::ostream& out) {
    const auto write_line = [&](const db::Cycle& cycle, bool is_header) {
        const nlohmann::ordered_json columns = cycle_columns(cycle);
        for (auto column = columns.begin(); column != columns.end(); ++column)
            out << (column == columns.begin() ? "" : ",")
                << (is_header ? column.key() : cycle_csv_field(*column));
        out << '\n';
    };
    write_line({}, true);
    for (const db::Cycle& cycle : cycles) write_line(cycle, false);
}

}  // namespace cellbench::bench
