#include "bench/cli/act.hpp"
#include "bench/cli/bench_arguments.hpp"
#include "bench/cli/commands.hpp"
#include "bench/cli/outputs.hpp"
#include "bench/cli/progress.hpp"
#include "bench/resume/resumed_run.hpp"
#include "bench/run/stop_signal.hpp"
#include "db/schema.hpp"
#include "db/unfinished.hpp"

namespace cellbench::cli {
namespace {

struct ResumeArguments {
    std::string run;
    BenchArguments bench;
    bool after_trip = false;
    bool same_cells = false;
    OutputArguments output;

    void declare(Options& options) {
        options.word("run", run, "A run's id, or last");
        options.flag("--after-trip", after_trip,
                     "Go on although a safety limit has ended it; you have inspected the cells");
        options.flag("--same-cells", same_cells,
                     "Go on although a voltage or an instrument's identity does not fit; you vouch for them");
        options.text("--bench", "FILE", bench.name, "Where its bench file is now, if that has moved");
        bench.declare_access(options);
        output.declare(options);
    }
};

int resume_run(const ResumeArguments& arguments) {
    constexpr auto existing = db::Database::Access::open_existing;
    bench::survive_failed_writes();
    std::optional<bench::ResumedRun> resumed;
    {
        // It is closed again before the guardian is made.
        const db::Database database = db::open_database(arguments.output.database, existing);
        const db::RunSummary stored = db::find_run(database, arguments.run);
        if (stored.verdict == "running" && !db::has_died(database, stored.uuid))
            return act_and_print(database, stored, "resume", arguments.output.json);
        arguments.output.prepare();
        resumed.emplace(database, stored,
                        bench::ResumeRequest{arguments.bench.name, arguments.after_trip, arguments.same_cells,
                                             console_notices()});
    }

    bench::BenchSession session(arguments.bench.session_options(), &resumed->run().bench(),
                                arguments.output.database);
    db::Database database = db::open_database(arguments.output.database, existing);
    const bench::RunOutcome outcome = [&] {
        ProgressLine progress;
        bench::RunOptions options = session.run_options();
        options.show_progress = [&](const bench::Snapshot& snapshot) { progress.show(snapshot); };
        return resumed->execute(database, options);
    }();
    if (outcome.verdict >= Verdict::error) print_failure(outcome.reason, false, true);
    return arguments.output.publish(database, outcome.as_trial(database));
}

}  // namespace

Command resume_command() {
    return make_command("resume", "Let a paused run go on, or run the rest of one that ended early",
                        "cellbench resume last", resume_run);
}

}  // namespace cellbench::cli
