#include "bench/dut/cell_header.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "estimators/hosts/description.hpp"

namespace cellbench::bench {
namespace {

std::string c_number(const nlohmann::json& value) {
    return fmt::format("{:#.9g}f", static_cast<float>(value.get<double>()));
}

void define_list(std::string& text, std::string_view name, const nlohmann::json& list,
                 const char* key = nullptr) {
    text += fmt::format("#define CELL_{} {{", name);
    for (std::size_t i = 0; i < list.size(); ++i)
        text += (i % 6 == 5 ? "\\\n    " : "") + c_number(key ? list[i][key] : list[i]) + ", ";
    text += list.empty() ? "0}\n" : "}\n";
}

}  // namespace

std::string cell_header(const std::shared_ptr<const battery::Cell>& cell) {
    const nlohmann::json pack = estimators::describe_pack({.cell = cell}, 1, nullptr);
    std::string text = "/* One cell at 25 degC, as a plugin is told it. Made by: cellbench header */\n";
    text +=
        fmt::format("#define CELL_CAPACITY_AH {}\n#define CELL_R0_OHM {}\n#define CELL_HYSTERESIS_V {}\n",
                    c_number(pack["capacity_ah"]), c_number(pack["r0_ohm"]), c_number(pack["hysteresis_v"]));
    text += fmt::format(
        "#define CELL_RC_COUNT {}\n#define CELL_OCV_COUNT {}\n#define CELL_TEMPERATURE_COUNT {}\n",
        pack["rc"].size(), pack["ocv"]["soc"].size(), pack["resistance_factor"]["degc"].size());
    define_list(text, "RC_OHM", pack["rc"], "r_ohm");
    define_list(text, "RC_TAU_S", pack["rc"], "tau_s");
    define_list(text, "OCV_SOC", pack["ocv"]["soc"]);
    define_list(text, "OCV_V", pack["ocv"]["volts"]);
    define_list(text, "TEMPERATURE_DEGC", pack["resistance_factor"]["degc"]);
    define_list(text, "RESISTANCE_FACTOR", pack["resistance_factor"]["factor"]);
    return text;
}

}  // namespace cellbench::bench
