#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "battery/cell_file.hpp"
#include "battery/fit/fitted_file.hpp"
#include "bench/calibration/characterization.hpp"
#include "bench/cli/bench_arguments.hpp"
#include "bench/cli/data/commands.hpp"
#include "bench/cli/data/traces.hpp"
#include "bench/cli/outputs.hpp"
#include "bench/cli/progress.hpp"
#include "bench/cli/scenario_arguments.hpp"
#include "bench/report/output_file.hpp"
#include "bench/report/page.hpp"
#include "bench/run/stop_signal.hpp"
#include "core/units.hpp"
#include "db/schema.hpp"

namespace cellbench::cli {
namespace {

struct CharacterizeArguments {
    std::string cell;
    ScenarioArguments changes;
    BenchArguments bench;
    std::string output;
    std::string report;
    std::string database;
    bool json = false;

    void declare(Options& options) {
        options.word("cell", cell, "A cell file; its chemistry, capacity and limits are enough");
        bench.declare(options);
        changes.declare(options);
        options.text("-o,--output", "FILE", output, "The cell file to write", Options::Need::required);
        options.text("--report", "FILE", report, "The HTML report (default: the output's name, with .html)");
        options.database(database);
        options.json(json);
    }

    std::string report_path() const {
        return report.empty() ? std::filesystem::path(output).replace_extension(".html").string() : report;
    }
};

/// A file that cannot be written must show before the tests, and not two days later.
void check_outputs(const CharacterizeArguments& arguments) {
    if (arguments.bench.name.empty())
        throw InputError("expected --bench; add --sim to try it on simulated instruments");
    if (arguments.report_path() == arguments.output)
        throw InputError({arguments.output}, "the cell file and the report need different names");
    bench::refuse_to_overwrite(arguments.output, arguments.bench.name);
    bench::refuse_to_overwrite(arguments.output, arguments.database);
    bench::require_writable(arguments.output);
    bench::prepare_output_file(arguments.report_path(), arguments.database);
}

void publish_fit(const CharacterizeArguments& arguments, const battery::FittedCell& fitted, double expected_s,
                 bool is_simulated) {
    const std::string table = residual_table(fitted.residuals);
    std::vector<std::string> command{"cellbench", "characterize", arguments.cell, "--bench",
                                     arguments.bench.name};
    if (arguments.bench.simulated) command.emplace_back("--sim");
    for (const std::string& assignment : arguments.changes.overrides)
        command.insert(command.end(), {"--set", assignment});
    bench::write_file(arguments.output,
                      [&](std::ostream& out) { out << battery::provenance(command, table) << fitted.yaml; });
    bench::write_file(arguments.report_path(),
                      [&](std::ostream& out) { out << bench::fit_page(fitted, is_simulated); });
    print_warnings(fitted.result.warnings);
    if (arguments.json) {
        return print_json({{"file", arguments.output},
                           {"report", arguments.report_path()},
                           {"capacity_ah", fitted.cell->capacity_ah},
                           {"expected_duration_s", expected_s},
                           {"tests", residual_json(fitted.residuals)},
                           {"warnings", fitted.result.warnings}});
    }
    print_result(table + fit_summary(fitted));
    print_message(
        fmt::format("Wrote {} and {}\n", printable(arguments.output), printable(arguments.report_path())));
}

int characterize_cell(const CharacterizeArguments& arguments) {
    bench::survive_failed_writes();
    check_outputs(arguments);
    bench::Characterization tests(arguments.cell, arguments.changes.overrides,
                                  static_cast<std::uint64_t>(arguments.changes.seed),
                                  *arguments.bench.open(arguments.database));
    const bench::Run& outline = tests.outline();
    for (const std::string& warning : outline.scenario().warnings) {
        if (warning != battery::rough_cell_warning(*outline.scenario().pack.cell)) print_warnings({warning});
    }
    instruments::Bench claimed = outline.bench();
    claimed.chamber_need = {};  // its tests set temperatures of their own
    bench::BenchSession session(arguments.bench.session_options(), outline.is_real() ? &claimed : nullptr,
                                arguments.database);
    db::Database database = db::open_database(arguments.database, db::Database::Access::create);
    const double expected_s = tests.plan();
    print_message(fmt::format("The tests will take about {:.0f} hours{}.\n", expected_s / seconds_per_hour,
                              outline.is_real() ? "" : " of simulated time"));
    try {
        const battery::FittedCell fitted = [&] {
            ProgressLine progress;
            bench::RunOptions options = session.run_options();
            options.show_progress = [&](const bench::Snapshot& snapshot) { progress.show(snapshot); };
            return tests.measure(database, options, console_notices(), arguments.output);
        }();
        publish_fit(arguments, fitted, expected_s, !outline.is_real() || outline.bench().clock);
        return 0;
    } catch (const bench::CalibrationError& error) {
        print_failure(fmt::format("run {} did not finish: {}", error.outcome->run_id, error.outcome->reason),
                      arguments.json, true);
        return exit_code(error.outcome->verdict);
    }
}

}  // namespace

Command characterize_command() {
    return make_command("characterize", "Measure a cell on a bench, and fit a cell file to it",
                        "cellbench characterize sheet.yaml --bench itech --sim -o new.cell.yaml",
                        characterize_cell);
}

}  // namespace cellbench::cli
