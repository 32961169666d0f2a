#include "bench/replay/from_database.hpp"

#include <fmt/core.h>

#include "bench/replay/stored_snapshots.hpp"
#include "bench/run/stop_signal.hpp"

namespace cellbench::bench {

namespace {

Ending replay_run(const std::filesystem::path& database, const db::RunSummary& run, RunSink& sink) {
    const db::Database source(database, db::Database::Access::open_existing);
    sink.add(Event{0, "replay",
                   fmt::format("the readings and the truth are those of run {} ({})", run.run_id, run.uuid)});
    sink.add(db::stored_accuracies(source, run.run_id));
    db::for_each_stored_step(source, run.run_id, [&](const StepResult& step) { sink.add(step); });

    for_each_snapshot(source, run, {}, [&](Snapshot& snapshot, const auto& /*stored*/) {
        if (const auto stop = requested_stop()) throw BenchError(stop->reason);
        sink.add(snapshot);
        sink.throw_if_failed();
    });
    if (to_verdict(run.verdict) < Verdict::error) return {};
    return {Verdict::error, fmt::format("run {} did not finish: {}", run.run_id, run.reason)};
}

class StoredRunSource final : public RunSource {
public:
    StoredRunSource(std::filesystem::path database, db::RunSummary run)
        : database_(std::move(database)), run_(std::move(run)) {}

    void describe(db::RunHeader& header) const override {
        header.simulated = run_.simulated;
        header.truth = "replay";
    }

    Ending play(const scenarios::Scenario& /*scenario*/, RunSink& sink,
                const PlayOptions& /*options*/) override {
        return replay_run(database_, run_, sink);
    }

private:
    std::filesystem::path database_;
    db::RunSummary run_;
};

}  // namespace

void require_whole_samples(const db::RunSummary& run) {
    const auto refuse = [&](std::string_view cause) {
        throw InputError(fmt::format("run {} cannot be scored again: {}", run.run_id, cause));
    };
    if (run.verdict == "running") refuse("it is still running");
    if (run.pruned)
        refuse(run.command.empty() ? "its samples were pruned"
                                   : "its samples were pruned; to make them again: " + run.command);
    if (run.thinned) refuse("a step's own period thinned its rows, and a check must see every sample");
}

std::unique_ptr<RunSource> make_stored_run_source(std::filesystem::path database, db::RunSummary run) {
    return std::make_unique<StoredRunSource>(std::move(database), std::move(run));
}

}  // namespace cellbench::bench
