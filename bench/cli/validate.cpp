#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "battery/cell_file.hpp"
#include "bench/cli/commands.hpp"
#include "bench/cli/console.hpp"
#include "bench/cli/scenario_arguments.hpp"
#include "bench/run.hpp"
#include "scenarios/library.hpp"

namespace cellbench {
namespace {

struct ValidateArguments {
    std::vector<std::string> files;
    ScenarioArguments changes;
    bool json = false;

    void declare(Options& options) {
        options.words("files", files, "Scenario and cell files");
        changes.declare(options);
        options.json(json);
    }
};

bool has_any_key(const Node& root, const Words& keys) {
    return std::ranges::any_of(keys, [&](std::string_view key) { return root.find(key) != nullptr; });
}

/// Returns what kind of file it is.
std::string_view validate_file(const std::string& name, const ValidateArguments& arguments,
                               std::vector<std::string>& warnings) {
    const EmbeddedFile* shipped_cell = find_embedded(shipped_cells(), name);
    Node root = shipped_cell ? parse_yaml(shipped_cell->text, {name}) : open_scenario(name);
    if (!has_any_key(root, {"pack", "steps", "recording"}) && has_any_key(root, {"ocv", "r0", "capacity"})) {
        read_cell(root);
        return "cell";
    }
    for (const std::string& assignment : arguments.changes.overrides) apply_override(root, assignment);
    warnings =
        Run(read_scenario(root, static_cast<std::uint64_t>(arguments.changes.seed))).scenario().warnings;
    return "scenario";
}

int validate_files(const ValidateArguments& arguments) {
    Json files = Json::array();
    bool all_valid = true;
    for (const std::string& name : arguments.files) {
        try {
            std::vector<std::string> warnings;
            const std::string_view kind = validate_file(name, arguments, warnings);
            print_warnings(warnings);
            if (!arguments.json) print_result(fmt::format("{}: a valid {}\n", printable(name), kind));
            files.push_back({{"file", name}, {"valid", true}, {"kind", kind}, {"warnings", warnings}});
        } catch (const InputError& error) {
            print_failure(error.what(), false, false);
            files.push_back({{"file", name}, {"valid", false}, {"error", error.what()}});
            all_valid = false;
        }
    }
    if (arguments.json) print_json({{"valid", all_valid}, {"files", files}});
    return all_valid ? 0 : exit_bad_input;
}

}  // namespace

Command validate_command() {
    return make_command("validate", "Check files without running anything",
                        "cellbench validate my-test.yaml my.cell.yaml", validate_files);
}

}  // namespace cellbench
