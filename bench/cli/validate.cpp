#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "bench/cli/budget_output.hpp"
#include "bench/cli/commands.hpp"
#include "bench/cli/console.hpp"
#include "bench/cli/outputs.hpp"
#include "bench/cli/scenario_arguments.hpp"
#include "bench/suite/validation.hpp"
#include "core/error.hpp"
#include "core/text/text.hpp"

namespace cellbench::cli {
namespace {

struct ValidateArguments {
    std::vector<std::string> files;
    ScenarioArguments changes;
    std::string dut;
    std::string bench;
    std::string data_folder;
    bool simulated = false;
    bool calibrates = false;
    bool skips_unfit = false;
    std::string database;
    bool json = false;

    void declare(Options& options) {
        options.words("files", files, "Scenario, suite, cell, bench, driver, estimator and DBC files");
        changes.declare(options);
        options.text("--dut", "X", dut, dut_help);
        options.text("--bench", "FILE", bench,
                     "Also check that the scenarios fit this bench, and which checks it can decide");
        options.flag("--sim", simulated, "Take that bench to be simulated");
        options.flag("--calibrate", calibrates, "Take the cells to be calibrated first");
        options.flag("--skip-unfit", skips_unfit,
                     "List the cases of a suite that the bench cannot run, and check the rest");
        options.text("--data", "FOLDER", data_folder, "The folder of recordings that a suite calls $data");
        options.database(database);
        options.json(json);
    }
};

int validate_files(const ValidateArguments& arguments) {
    const bench::ValidationOptions options{.seed = static_cast<std::uint64_t>(arguments.changes.seed),
                                           .overrides = arguments.changes.overrides,
                                           .dut = arguments.dut,
                                           .bench = arguments.bench,
                                           .is_simulated = arguments.simulated,
                                           .data_folder = arguments.data_folder,
                                           .calibrates = arguments.calibrates,
                                           .skips_unfit = arguments.skips_unfit,
                                           .database = arguments.database};
    Json files = Json::array();
    bool all_valid = true;
    for (const std::string& name : arguments.files) {
        try {
            const bench::ValidFile file = bench::validate_file(name, options);
            print_warnings(file.warnings);
            if (!arguments.json)
                print_result(fmt::format("{}: a valid {}\n{}{}", printable(name), file.kind,
                                         skipped_text(file.skipped), budget_text(file.budget)));
            files.push_back(
                {{"file", name}, {"valid", true}, {"kind", file.kind}, {"warnings", file.warnings}});
            if (!arguments.bench.empty())
                files.back().update(
                    {{"budget", budget_json(file.budget)}, {"skipped", skipped_json(file.skipped)}});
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

}  // namespace cellbench::cli
