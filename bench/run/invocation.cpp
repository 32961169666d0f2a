#include "bench/run/invocation.hpp"

#include <algorithm>

#include <unistd.h>

#include "bench/protection/expansion.hpp"
#include "core/posix/child_process.hpp"
#include "estimators/registry.hpp"
#include "scenarios/scenario.hpp"

namespace cellbench::bench {

namespace {

Node describe_dut(const Node& word) {
    const std::string& choice = word.text;
    if (choice.ends_with(".yaml") || choice.ends_with(".yml")) return open_document(word, {}).parse();
    const auto described = [&](const char* yaml) {
        Node node = parse_yaml(yaml, {.label = "--dut", .has_lines = false});
        Node& last = node.items.back();
        (last.is_list() ? last.items.back() : last).text = choice;
        return node;
    };
    std::error_code ignored;
    if (estimators::find_estimator_type(choice) != nullptr ||
        (choice.find_first_of("./") == std::string::npos && !std::filesystem::exists(choice, ignored)))
        return described("type: x");
    if (choice.ends_with(".c") || choice.ends_with(".cpp") || choice.ends_with(".o")) {
        word.fail("--dut takes a shared library, which is built like this: cc -shared -fPIC -o dut.so " +
                  shell_quote(choice) + " -lm");
    }
    if (choice.ends_with(".fmu")) {
        word.fail("--dut takes a YAML file that names an FMU's variables, such as: {type: fmu, file: " +
                  choice + ", send: {Current: $current, Voltage: $cell_voltage.1}, read: {soc: Soc}}");
    }
    if (choice.ends_with(".so") || choice.find(".so.") != std::string::npos)
        return described("{type: plugin, library: x}");
    const bool needs_python = choice.ends_with(".py") && access(resolve_path(word).c_str(), X_OK) != 0;
    return described(needs_python ? "{type: process, command: [python3, x]}"
                                  : "{type: process, command: [x]}");
}

/// The keys that say which estimator it is, as opposed to how it is set up.
std::string identity_of_dut(const Node& scenario) {
    std::string identity;
    for (const char* key : {"type", "library", "command", "file"}) {
        const Node* value = has_dut(scenario) ? scenario.find("estimators")->find("dut")->find(key) : nullptr;
        if (value) identity += emit_yaml(*value);
    }
    return identity;
}

/// The stand-in keeps the first guess, model and facts of the estimator that it replaces, since those
/// are the test's conditions.
void replace_dut(Node& scenario, const std::string& choice) {
    const Node word = command_line_word(choice);
    if (!has_dut(scenario)) word.fail("--dut: the scenario has no estimator named dut");
    Node& estimators = *std::ranges::find(scenario.items, "estimators", &Node::key);
    Node& dut = *std::ranges::find(estimators.items, "dut", &Node::key);

    Node stand_in = describe_dut(word);
    if (!stand_in.is_map()) stand_in.fail_expecting("an estimator such as {type: ekf}");
    for (const char* condition : {"soc", "cell", "told"}) {
        if (dut.find(condition) && !stand_in.find(condition)) stand_in.items.push_back(*dut.find(condition));
    }
    stand_in.key = "dut";
    dut = std::move(stand_in);
}

}  // namespace

bool has_dut(const Node& scenario) {
    const Node* estimators = scenario.find("estimators");
    return estimators && estimators->find("dut");
}

void apply_changes(Node& scenario, const std::string& dut, std::span<const std::string> overrides) {
    if (!dut.empty()) replace_dut(scenario, dut);
    const std::string chosen = identity_of_dut(scenario);
    for (const std::string& assignment : overrides) {
        apply_override(scenario, assignment);
        if (!dut.empty() && identity_of_dut(scenario) != chosen)
            throw InputError("--dut: the change " + quote(assignment) +
                             " would test another estimator instead");
    }
}

Node Invocation::open() const {
    Node root = scenarios::open_scenario(scenario);
    apply_changes(root, dut, overrides);
    if (root.find("protection")) protection::expand(root, bench);
    return root;
}

std::string Invocation::command(std::uint64_t seed) const {
    std::string line = "cellbench run " +
                       shell_quote(scenario.starts_with('-') ? "./" + scenario : scenario) + " --seed " +
                       std::to_string(seed);
    if (!dut.empty()) line += " --dut " + shell_quote(dut);
    for (const std::string& assignment : overrides) line += " --set " + shell_quote(assignment);
    if (!bench.empty())
        line += " --bench " + shell_quote(bench) + (is_simulated ? " --sim" : "") +
                (calibrates ? " --calibrate" : "");
    return line;
}

}  // namespace cellbench::bench
