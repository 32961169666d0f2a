#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "bench/cli/console.hpp"
#include "bench/cli/data/commands.hpp"
#include "bench/replay/to_recording.hpp"
#include "bench/report/cycle_table.hpp"
#include "bench/report/output_file.hpp"
#include "db/schema.hpp"

namespace cellbench::cli {
namespace {

struct ExportArguments {
    std::string run;
    std::string output;
    std::int64_t cell = 0;
    bool cycles = false;
    std::string database;
    bool json = false;

    void declare(Options& options) {
        options.word("run", run, "A run's id, or last");
        options.text("-o,--output", "FILE", output, "The file to write", Options::Need::required);
        options.whole("--cell", cell, 1, "Write this cell alone, in place of the pack");
        options.flag("--cycles", cycles, "Write the table of cycles, in place of the samples");
        options.database(database);
        options.json(json);
    }
};

std::int64_t export_cycles(const db::Database& database, const db::RunSummary& run, const std::string& path) {
    const std::vector<db::Cycle> cycles = db::stored_cycles(database, run.run_id);
    bench::write_file(path, [&](std::ostream& out) { bench::write_cycles_csv(cycles, out); });
    if (cycles.empty()) {
        print_warnings({run.truth == "recording"
                            ? "a recording is played as one step, so it has no cycles"
                            : "the run has no cycle, which is a charge and then a discharge"});
    }
    return std::ssize(cycles);
}

int export_samples(const ExportArguments& arguments) {
    if (arguments.cycles && arguments.cell > 0)
        throw InputError("--cycles writes the cycles of the whole pack, so it cannot go with --cell");
    const db::Database database = db::open_database(arguments.database, db::Database::Access::open_existing);
    bench::refuse_to_overwrite(arguments.output, arguments.database);
    const db::RunSummary run = db::find_run(database, arguments.run);
    std::optional<std::size_t> cell;
    if (arguments.cell > 0) cell = static_cast<std::size_t>(arguments.cell - 1);
    const std::int64_t rows = arguments.cycles ? export_cycles(database, run, arguments.output)
                                               : bench::export_run(database, run, cell, arguments.output);
    if (arguments.json)
        print_json({{"run", run.run_id}, {"file", arguments.output}, {"rows", rows}});
    else
        print_message(fmt::format("Wrote {} rows of run {} to {}\n", rows, run.run_id, arguments.output));
    return 0;
}

}  // namespace

Command export_command() {
    return make_command("export", "Write a run's samples as Battery Data Format CSV, or its cycles",
                        "cellbench export last -o run.csv", export_samples);
}

}  // namespace cellbench::cli
