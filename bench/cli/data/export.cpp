#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "bench/cli/console.hpp"
#include "bench/cli/data/commands.hpp"
#include "bench/cli/files.hpp"
#include "db/schema.hpp"

namespace cellbench {
namespace {

struct ExportArguments {
    std::string run;
    std::string output;
    std::string database;
    bool json = false;

    void declare(Options& options) {
        options.word("run", run, "A run's id, or last");
        options.text("-o,--output", "FILE", output, "The file to write", Options::Need::required);
        options.database(database);
        options.json(json);
    }
};

int export_run(const ExportArguments& arguments) {
    const Database database = open_database(arguments.database, Database::Access::read);
    std::error_code ignored;
    if (std::filesystem::equivalent(arguments.output, arguments.database, ignored)) {
        throw InputError({arguments.output}, "this is the database itself; name another file");
    }
    const RunSummary run = find_run(database, arguments.run);
    const std::int64_t rows = write_samples(database, run, arguments.output);
    if (arguments.json)
        print_json({{"run", run.run_id}, {"file", arguments.output}, {"rows", rows}});
    else
        print_message(fmt::format("Wrote {} rows of run {} to {}\n", rows, run.run_id, arguments.output));
    return 0;
}

}  // namespace

Command export_command() {
    return make_command("export", "Write a run's samples as Battery Data Format CSV",
                        "cellbench export last -o run.csv", export_run);
}

}  // namespace cellbench
