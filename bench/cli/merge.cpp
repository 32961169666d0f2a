#include "db/merge.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "bench/cli/commands.hpp"
#include "bench/cli/outputs.hpp"
#include "bench/suite/judge.hpp"
#include "db/schema.hpp"

namespace cellbench {
namespace {

struct MergeArguments {
    std::vector<std::string> sources;
    std::string baseline;
    OutputArguments output;

    void declare(Options& options) {
        options.words("databases", sources, "Those to copy from; --db names the one to copy into");
        options.text("--baseline", "DB", baseline, "Fail checks that are worse than in this database");
        output.declare(options);
    }
};

StoredSuite judge_merged(Database& database, const MergedSuite& merged,
                         const std::optional<Baseline>& baseline) {
    StoredSuite suite = load_suite(database, merged.id);
    const bool lacks_shards = merged.is_of_shards && !suite.is_whole();
    if (!baseline && !lacks_shards && suite.reason != unjudged_merge) return suite;

    for (const auto& [source, id] : merged.parts)
        std::ranges::copy(load_suite(*source, id).checks, std::back_inserter(suite.checks));
    finish_suite(database, merged.id, judge_suite(suite, {}, baseline, true));
    return load_suite(database, merged.id);
}

int merge_runs(const MergeArguments& arguments) {
    arguments.output.prepare();
    std::vector<Database> sources;
    sources.reserve(arguments.sources.size());
    for (const std::string& path : arguments.sources)
        sources.push_back(open_database(path, Database::Access::read));
    std::optional<Baseline> baseline;
    if (!arguments.baseline.empty()) baseline = load_baseline(arguments.baseline);

    Database database = open_database(arguments.output.database, Database::Access::write);
    const Merged merged = merge_databases(database, sources, false);
    print_message(fmt::format("Added {} runs to {}\n", merged.runs_added, arguments.output.database));

    std::vector<StoredSuite> judged;
    for (const MergedSuite& suite : merged.suites) {
        StoredSuite stored = judge_merged(database, suite, suite.is_newest ? baseline : std::nullopt);
        if (suite.is_newest) judged.push_back(std::move(stored));
    }
    if (judged.empty() && baseline) throw InputError("--baseline: there was no suite to hold against it");
    if (std::ranges::count(judged, false, &StoredSuite::is_whole) > 1) {
        print_warnings(
            {"these shards are of different suites: their files, firmware, flags or seeds differ, or they "
             "started over 12 h apart"});
    }
    if (!judged.empty()) return arguments.output.give(database, judged, merged.runs_added);
    if (!arguments.output.junit.empty() || !arguments.output.report.empty())
        print_warnings({"no suite was merged, so there is no JUnit file or report"});
    if (arguments.output.json) print_json({{"runs_added", merged.runs_added}});
    return 0;
}

}  // namespace

Command merge_command() {
    return make_command("merge", "Copy runs into one database, and judge a suite from its shards",
                        "cellbench merge shard-*.db --db nightly.db --junit out.xml", merge_runs);
}

}  // namespace cellbench
