#pragma once

#include "bench/run/bench_sources.hpp"
#include "bench/run/evaluator.hpp"
#include "bench/run/wire_log.hpp"
#include "bench/safety/bench_access.hpp"
#include "db/suites.hpp"

namespace cellbench::bench {

struct Resumption;

struct RunOptions {
    ShowProgress show_progress;
    Guardian* guardian = nullptr;  // real instruments must have one
    WireLog* wire_log = nullptr;
    std::vector<SocEstimate> known_soc;  // where an earlier run left real cells
    db::RunOrigin origin;
    db::Keep keep = db::Keep::always;
    std::function<void()> on_entered = [] {};  // in the database
    /// Called with the live checks of a run that reached its end. It may add to what hindsight knows; if it
    /// fails, so does the run.
    std::function<Ending(std::span<const CheckResult>)> before_hindsight;
    Notices notices;
    /// It is the run that the user has asked for by name, and not a part of something larger. Then it can be
    /// controlled and notifies even if it is simulated, and can be resumed if it is real.
    bool stands_alone = false;
    const Resumption* resumption = nullptr;
};

struct RunOutcome : db::RunFooter {
    std::int64_t run_id = 0;
    std::vector<SocEstimate> final_soc;  // if truth was measured
    bool is_stored = false;

    /// As the database has it, or would have if storage had not failed.
    db::StoredTrial as_trial(const db::Database& database) const;
};

/// One run of a scenario, from checking its input to storing its verdict.
class Run {
public:
    /// Checks all remaining input, and touches nothing. Throws InputError.
    explicit Run(scenarios::Scenario scenario, std::optional<BenchChoice> choice = {});

    /// Plays any source through this scenario's sensors, estimators and checks.
    Run(scenarios::Scenario scenario, std::unique_ptr<RunSource> source);

    const scenarios::Scenario& scenario() const { return scenario_; }
    /// A bench with no instruments, if the samples come from a file.
    const instruments::Bench& bench() const;
    bool is_real() const { return source_->is_real(); }
    const std::vector<EstimatorHost>& estimators() const { return estimators_; }

    /// Call once. Throws only if the run could not be entered in the database, before it starts.
    RunOutcome execute(db::Database& database, const RunOptions& options = {});
    /// In place of execute(): plays a simulated source into `sink`, and stores nothing.
    Ending rehearse(RunSink& sink) { return play(sink, {}); }
    RunSource& source() { return *source_; }

    /// What the database records of it before it starts.
    db::RunHeader header(const RunOptions& options) const;

private:
    Ending play(RunSink& sink, const PlayOptions& options);
    RunOutcome conclude(Ending ending, Evaluator& evaluator, db::RunWriter& writer,
                        const RunOptions& options);

    scenarios::Scenario scenario_;
    std::unique_ptr<RunSource> source_;
    std::vector<EstimatorHost> estimators_;
};

}  // namespace cellbench::bench
