#include "bench/stress/scenario_text.hpp"

#include <algorithm>
#include <cmath>
#include <fstream>
#include <map>

#include <fmt/format.h>

namespace cellbench::bench::stress {
namespace {

constexpr std::string_view heading =
    "name: stress\ndescription: A sound device passes this scenario, which cellbench stress has made.\n";

constexpr const char* checks = R"(checks:
  - {name: tracks, signal: dut.soc, metric: max_error, after: 1 min, below: 4 %, allowance: always}
  - {name: no jumps, signal: dut.soc, metric: max_jump, after: 1 min, below: 2 %, allowance: always}
  - {name: never above 100 %, signal: dut.soc, metric: max, below: 100 %}
  - {name: never below 0 %, signal: dut.soc, metric: min, above: 0 %}
)";

std::string percent(double fraction) {
    return fmt::format("{:.4g} %", 100 * fraction);
}

std::string socs_text(const Plan& plan, double soc) {
    if (plan.last_cell_soc == 0) return percent(soc);
    return fmt::format("[{}, {}{}]", percent(soc), plan.series > 2 ? "..., " : "",
                       percent(std::clamp(soc + plan.last_cell_soc, 0.0, 1.0)));
}

std::string pack_text(const Plan& plan) {
    std::string text = "cell: panasonic-18650pf, soc: " + socs_text(plan, plan.soc);
    if (plan.degc != Plan().degc) text += fmt::format(", temperature: {:g} degC", plan.degc);
    if (plan.series > 1) text += fmt::format(", series: {}", plan.series);
    if (plan.parallel > 1) text += fmt::format(", parallel: {}", plan.parallel);
    if (plan.capacity != 1) text += ", capacity: " + percent(plan.capacity);
    return text;
}

std::string step_text(const Step& step) {
    const std::string air = step.ambient_degc ? fmt::format(", ambient: {:g} degC", *step.ambient_degc) : "";
    if (step.action == Action::rest) {
        const std::string rest = fmt::format("Rest for {:g} min", step.minutes);
        return air.empty() ? rest : fmt::format("{{step: {}{}}}", rest, air);
    }
    if (step.action == Action::drive)
        return fmt::format("{{profile: udds, peak: {:g}C, for: {:g} min, clip: true{}}}", step.c_rate,
                           step.minutes, air);
    return fmt::format("{{step: {} at {:g}C for {:g} min, clip: true{}}}",
                       step.action == Action::charge ? "Charge" : "Discharge", step.c_rate, step.minutes,
                       air);
}

/// For each kind of upset, its entries in a list.
std::map<Upset, std::vector<std::string>> upsets_of(const Plan& plan) {
    std::map<Upset, std::vector<std::string>> entries;
    double start_s = 60 * opening_rest_min;
    for (const Step& step : plan.steps) {
        const double at_s = std::round(start_s + step.upset_share * 60 * step.minutes);
        const double lost_s = step.upset == Upset::lost_current ? 60 : 600;
        const bool is_restart = step.upset == Upset::restart || step.upset == Upset::brown_out;
        entries[step.upset].push_back(is_restart
                                          ? fmt::format("{:.0f} s", at_s)
                                          : fmt::format("{{after: {:.0f} s, for: {:g} s}}", at_s, lost_s));
        start_s += 60 * step.minutes;
    }
    return entries;
}

std::string guess_text(const Plan& plan) {
    constexpr double wrong_by = 0.3;
    if (plan.guess == Guess::none) return "";
    if (plan.guess == Guess::right) return ", soc: " + socs_text(plan, plan.soc) + ", told: soc";
    return ", soc: " + percent(plan.soc + (plan.soc < 0.5 ? wrong_by : -wrong_by));
}

void rebase_paths(Node& node, const std::filesystem::path& folder) {
    for (Node& item : node.items) rebase_paths(item, folder);
    const std::filesystem::path path = node.origin->directory / node.text;
    std::error_code ignored;
    if (!node.is_text() || node.key == "type" || node.text.starts_with('/') ||
        !std::filesystem::is_regular_file(path, ignored))
        return;
    const std::filesystem::path parent = std::filesystem::absolute(path).parent_path();
    node.text = (std::filesystem::relative(parent, folder) / path.filename()).lexically_normal().string();
}

}  // namespace

std::string scenario_text(const Plan& plan, double noise_c) {
    auto upsets = upsets_of(plan);
    const auto list = [&](const char* before, Upset upset, const char* after = "") {
        return upsets[upset].empty() ? ""
                                     : fmt::format("{}[{}]{}", before, fmt::join(upsets[upset], ", "), after);
    };
    const auto losses = [&](Upset upset) {
        return (plan.dropouts > 0 ? ", dropouts: " + percent(plan.dropouts) : "") +
               list(", outages: ", upset);
    };
    std::string text =
        fmt::format("{}pack: {{{}}}\nperiod: {:g} s\n", heading, pack_text(plan), plan.period_s);
    text += list("power_cycles: ", Upset::restart, "\n") + list("brown_outs: ", Upset::brown_out, "\n");
    text += fmt::format("steps:\n  - Rest for {:g} min\n", opening_rest_min);
    for (const Step& step : plan.steps) text += "  - " + step_text(step) + "\n";
    text += fmt::format("sensors:\n  current: {{noise: {:.2g}C{}{}{}}}\n", noise_c,
                        plan.offset_c == 0 ? "" : fmt::format(", offset: {:g}C", plan.offset_c),
                        plan.gain == 1 ? "" : ", gain: " + percent(plan.gain), losses(Upset::lost_current));
    text += fmt::format("  voltage: {{noise: 1 mV{}}}\n", losses(Upset::lost_voltage));
    text += fmt::format("  temperature: {{noise: 0.3 K{}}}\n", losses(Upset::lost_temperature));
    return text + fmt::format("estimators:\n  dut: {{type: ekf{}}}\n", guess_text(plan)) + checks;
}

bool is_generated(const std::filesystem::path& file) {
    std::error_code ignored;
    if (!std::filesystem::is_regular_file(file, ignored) || file.extension() == ".db") return false;
    std::string start(heading.size(), ' ');
    std::ifstream in(file);
    in.read(start.data(), std::ssize(start));
    return start == heading || std::filesystem::is_empty(file, ignored);
}

std::string file_text(Node scenario, const std::filesystem::path& folder) {
    for (Node& section : scenario.items) {
        if (section.key == "pack" || section.key == "estimators") rebase_paths(section, folder);
    }
    return emit_yaml(scenario);
}

}  // namespace cellbench::bench::stress
