#include "bench/suite/validation.hpp"

#include <fmt/core.h>

#include "battery/cell_file.hpp"
#include "bench/calibration/calibrator.hpp"
#include "bench/safety/bench_access.hpp"
#include "bench/suite/plan.hpp"
#include "bench/truth/recorded_capacity.hpp"
#include "core/text/line_reader.hpp"
#include "instruments/can/dbc.hpp"
#include "scenarios/library.hpp"

namespace cellbench::bench {
namespace {

void add_budget(const Node& root, const SuiteRequest& request, const std::string& name, ValidFile& file) {
    if (!request.bench || root.find("recording")) return;
    if (root.find("obey")) {
        file.warnings.emplace_back(
            "there is no error budget, since the current depends on the device that is obeyed");
        return;
    }
    ErrorBudget budget;
    try {
        budget = budget_errors(root, request.seed, *request.bench);
    } catch (const InputError& error) {
        budget.warnings = {
            fmt::format("there is no error budget, since the bench cannot be emulated: {}", error.what())};
    }
    for (CheckBudget& check : budget.checks) check.scenario = name;
    std::ranges::move(budget.checks, std::back_inserter(file.budget));
    std::ranges::move(budget.warnings, std::back_inserter(file.warnings));
}

ValidFile validate_suite(const SuiteRequest& request) {
    const SuitePlan plan = plan_suite(request);
    ValidFile file{"suite", plan.warnings, {}, plan.skipped};
    for (std::size_t i = 0; i < plan.cases.size(); ++i)
        add_budget(plan.sources[i].root, request, plan.cases[i].name, file);
    return file;
}

ValidFile validate_scenario(const SuiteRequest& request) {
    const Node root = request.invocation.open();
    const Run run(scenarios::read_scenario(root, request.seed), request.bench);
    if (request.bench && request.bench->calibrates) require_calibratable(root, run, *request.bench);
    ValidFile file{"scenario", run.scenario().warnings};
    add_budget(root, request, run.scenario().name, file);
    return file;
}

Node open_any(const std::string& name) {
    for (const auto shipped : {scenarios::shipped_suites(), scenarios::shipped_cells(),
                               scenarios::shipped_benches(), instruments::shipped_drivers()}) {
        if (const EmbeddedFile* file = find_embedded(shipped, name)) return parse_yaml(file->text, {name});
    }
    return scenarios::open_scenario(name);
}

}  // namespace

ValidFile validate_file(const std::string& name, const ValidationOptions& options) {
    std::vector<std::string> warnings;
    if (lower(name).ends_with(".dbc")) {
        const instruments::Dbc dbc =
            instruments::read_dbc(read_text_file(name, instruments::max_dbc_bytes), name);
        warnings = dbc.warnings;
        for (const instruments::RefusedSignal& refused : dbc.refused) warnings.push_back(refused.cause);
        return {"DBC file", warnings};
    }
    std::error_code ignored;
    const Node root =
        std::filesystem::is_directory(name, ignored) ? parse_yaml("scenarios: []", {}) : open_any(name);
    const std::string_view kind = kind_of_file(root);
    SuiteRequest request{.seed = options.seed};
    request.invocation = {name, options.overrides, options.dut, options.bench, options.is_simulated};
    if (!options.bench.empty()) {
        request.bench = {open_bench(options.bench), options.is_simulated, options.calibrates};
        request.bench->records = read_cell_records(options.database, request.bench->bench);
    }
    request.skips_unfit = options.skips_unfit;
    request.data_folder = options.data_folder;
    ParseContext context(1);
    if (kind == "cell") {
        const battery::Cell cell = battery::read_cell(root);
        if (cell.is_rough) warnings.push_back(battery::rough_cell_warning(cell));
    }
    if (kind == "bench") instruments::read_bench(root);
    if (kind == "driver") instruments::read_profile_file(root, nullptr, context);
    if (kind == "suite") return validate_suite(request);
    if (kind == "scenario") return validate_scenario(request);
    if (kind == "estimator")
        Run(scenarios::read_scenario(Invocation{.scenario = "pulse", .dut = name}.open(), 1));
    return {kind, warnings};
}

}  // namespace cellbench::bench
