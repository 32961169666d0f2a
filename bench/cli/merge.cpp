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

    // Whole suites had their verdicts where they ran, and a pile of old ones has none to give.
    const bool wants_files = !arguments.output.junit.empty() || !arguments.output.report.empty();
    std::vector<std::int64_t> suite_ids = merged.suites_of_shards;
    if (suite_ids.empty() && !merged.suites.empty() && (merged.suites.size() == 1 || wants_files || baseline))
        suite_ids.push_back(merged.suites.back());
    if (suite_ids.empty() && baseline) throw InputError("--baseline: there was no suite to hold against it");

    std::vector<StoredSuite> judged;
    for (const std::int64_t suite_id : suite_ids) {
        // Judging one again for no cause would forget what it lost against a baseline.
        if (const StoredSuite suite = load_suite(database, suite_id);
            baseline || suite.reason == unjudged_merge)
            finish_suite(database, suite_id, judge_suite(suite, {}, baseline, true));
        judged.push_back(load_suite(database, suite_id));
    }
    if (std::ranges::count(judged, false, &StoredSuite::is_whole) > 1) {
        print_warnings(
            {"these shards are of different suites: their files, firmware, flags or seeds differ, or they "
             "started over 12 h apart"});
    }
    if (!judged.empty()) return arguments.output.give(database, judged, merged.runs_added);
    if (wants_files) print_warnings({"no suite was merged, so there is no JUnit file or report"});
    if (arguments.output.json) print_json({{"runs_added", merged.runs_added}, {"suites", merged.suites}});
    return 0;
}

}  // namespace

Command merge_command() {
    return make_command("merge", "Copy runs into one database, and judge a suite from its shards",
                        "cellbench merge shard-*.db --db nightly.db --junit out.xml", merge_runs);
}

}  // namespace cellbench
