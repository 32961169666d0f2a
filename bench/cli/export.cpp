#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "bench/cli/commands.hpp"
#include "bench/cli/console.hpp"
#include "bench/cli/files.hpp"
#include "db/schema.hpp"

namespace cellbench {

int export_command(const Arguments& arguments) {
    const Database database = open_database(arguments.database, Database::Access::read);
    std::error_code ignored;
    if (std::filesystem::equivalent(arguments.output, arguments.database, ignored)) {
        throw InputError({arguments.output}, "this is the database itself; name another file");
    }
    const RunSummary run = find_run(database, arguments.target);
    const std::int64_t rows = write_samples(database, run, arguments.output);
    if (arguments.json)
        print_json({{"run", run.run_id}, {"file", arguments.output}, {"rows", rows}});
    else
        print_message(fmt::format("Wrote {} rows of run {} to {}\n", rows, run.run_id, arguments.output));
    return 0;
}

}  // namespace cellbench
