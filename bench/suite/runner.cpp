#include "bench/suite/runner.hpp"

#include <algorithm>
#include <condition_variable>
#include <set>
#include <thread>

#include <fmt/core.h>
#include <sched.h>

#include "bench/calibration/calibrated_run.hpp"
#include "bench/calibration/preparation.hpp"
#include "bench/run/stop_signal.hpp"

namespace cellbench::bench {
namespace {

struct PlannedTrial {
    std::size_t case_index;
    std::int64_t number;
};

std::vector<PlannedTrial> trials_to_run(const SuitePlan& plan, db::Shard shard,
                                        const std::vector<db::StoredTrial>& stored) {
    std::set<std::pair<std::string, std::int64_t>> finished;
    for (const db::StoredTrial& trial : stored) {
        if (trial.run.has_finished()) finished.emplace(trial.run.case_name, trial.run.trial);
    }
    std::vector<PlannedTrial> trials;
    std::int64_t index = 0;
    for (std::size_t i = 0; i < plan.cases.size(); ++i) {
        for (std::int64_t number = 1; number <= plan.cases[i].trials; ++number) {
            if (shard.has(index++) && !finished.contains({plan.cases[i].name, number}))
                trials.push_back({i, number});
        }
    }
    return trials;
}

class Runner {
public:
    Runner(const SuitePlan& plan, db::Database& database, std::int64_t suite_id, const RunnerOptions& options)
        : plan_(plan),
          database_(database),
          suite_id_(suite_id),
          options_(options),
          trials_(trials_to_run(plan, options.shard, db::load_trials(database, suite_id))) {
        if (!plan.calibrates()) return;
        CalibrationOptions calibration = options.calibration;
        calibration.between = plan.between;
        calibrator_.emplace(*plan.bench, calibration);
    }

    Ending run() {
        const std::int64_t jobs = options_.jobs > 0 ? options_.jobs : usable_cores();
        const std::int64_t threads =
            plan_.real_bench || plan_.has_board || calibrator_ || options_.run.wire_log
                ? 1
                : std::min({jobs, max_jobs, std::ssize(trials_)});
        {
            std::vector<std::jthread> others;
            for (std::int64_t i = 1; i < threads; ++i) others.emplace_back([this] { work(); });
            work();
        }
        return ending_;
    }

private:
    void work() {
        try {
            db::Database database(database_.path(), db::Database::Access::create);
            while (const auto index = take_next()) {
                run_trial(database, *index);
                const std::lock_guard lock(mutex_);
                options_.show_count(++done_, std::ssize(trials_));
            }
        } catch (const std::exception& error) {
            stop({Verdict::error, error.what()});
        }
    }

    std::optional<std::size_t> take_next() {
        const auto stop_request = requested_stop();
        const std::lock_guard lock(mutex_);
        if (next_ == trials_.size() || ending_.verdict >= Verdict::error) return std::nullopt;
        if (!stop_request) return next_++;
        ending_ = *stop_request;
        turn_changed_.notify_all();
        return std::nullopt;
    }

    void stop(const Ending& ending) {
        const std::lock_guard lock(mutex_);
        if (ending.verdict > ending_.verdict) ending_ = ending;
        turn_changed_.notify_all();
    }

    /// Runs are inserted into the database in the order of the plan, so that their ids do not depend on the
    /// number of jobs.
    bool wait_for_turn(std::size_t index) {
        std::unique_lock lock(mutex_);
        turn_changed_.wait(lock, [&] { return entered_ == index || ending_.verdict >= Verdict::error; });
        return ending_.verdict < Verdict::error;
    }

    void pass_turn() {
        const std::lock_guard lock(mutex_);
        ++entered_;
        turn_changed_.notify_all();
    }

    RunOptions options_for(const PlannedTrial& trial) {
        RunOptions options = options_.run;
        const bool is_real = plan_.real_bench.has_value();
        options.origin = {plan_.sources[trial.case_index].invocation.command(plan_.seed_of(trial.number)),
                          suite_id_, plan_.cases[trial.case_index].name, trial.number};
        options.keep = plan_.keep == "all" || is_real ? db::Keep::always
                       : plan_.keep == "none"         ? db::Keep::not_at_all
                       : trial.number == 1            ? db::Keep::always
                                                      : db::Keep::unless_passed;
        options.on_entered = [this] { pass_turn(); };
        if (!is_real) options.show_progress = {};
        return options;
    }

    /// A trial that cannot start is stored as an error, and the suite continues.
    void store_start_failure(db::Database& database, const PlannedTrial& trial, const std::string& cause) {
        db::RunHeader header{
            .scenario = plan_.sources[trial.case_index].scenario,
            .seed = plan_.seed_of(trial.number),
            .simulated = !plan_.real_bench,
            .truth = plan_.bench && !plan_.bench->bench.emulates_cells() ? "measured" : "plant"};
        header.origin = options_for(trial).origin;
        db::RunWriter(database, header).finish({.verdict = Verdict::error, .reason = cause});
        pass_turn();
    }

    void run_trial(db::Database& database, std::size_t index) {
        const PlannedTrial& trial = trials_[index];
        std::optional<Run> run;
        std::string start_failure;
        try {
            run.emplace(plan_.make_run(trial.case_index, trial.number));
        } catch (const InputError& error) {
            start_failure = error.what();
        }
        if (!wait_for_turn(index)) return;
        if (run && calibrator_ && !plan_.sources[trial.case_index].invocation.bench.empty())
            return calibrate_and_execute(database, *run, trial);
        if (run && run->is_real() && !run->bench().emulates_cells()) {
            start_failure = prepare(database, *run, trial);
            if (ending_.verdict >= Verdict::error) return;
        }
        if (!start_failure.empty()) {
            store_start_failure(database, trial, start_failure);
            return;
        }
        execute(database, *run, options_for(trial));
    }

    void execute(db::Database& database, Run& run, RunOptions options) {
        if (run.is_real()) options.known_soc = cells_.soc;
        const RunOutcome outcome = run.execute(database, options);
        if (run.is_real()) cells_ = {outcome.final_soc, db::load_run(database, outcome.run_id).duration_s};
        stop_if_need_be(outcome, run.is_real());
    }

    void stop_if_need_be(const RunOutcome& outcome, bool is_real) {
        if (outcome.verdict == Verdict::aborted) stop({Verdict::aborted, outcome.reason});
        if (!outcome.is_stored) stop({Verdict::error, outcome.reason});
        if (is_real && outcome.verdict == Verdict::error) {
            stop({Verdict::error, fmt::format("the bench is not safe to go on with after run {}: {}",
                                              outcome.run_id, outcome.reason)});
        }
    }

    void calibrate_and_execute(db::Database& database, const Run& planned, const PlannedTrial& trial) {
        const MakeRun make_run = [&](const BenchChoice& bench) {
            return plan_.make_run(trial.case_index, trial.number, bench);
        };
        std::string start_failure;
        try {
            return stop_if_need_be(execute_calibrated(*calibrator_, plan_.sources[trial.case_index].root,
                                                      planned, make_run, database, options_for(trial)),
                                   planned.is_real());
        } catch (const CalibrationError& error) {
            stop_if_need_be(*error.outcome, planned.is_real());
            start_failure = error.what();
        } catch (const std::runtime_error& error) {
            if (const auto request = requested_stop()) stop(*request);
            start_failure = error.what();
        }
        if (ending_.verdict < Verdict::error) store_start_failure(database, trial, start_failure);
    }

    /// Brings real cells to the scenario's start. Returns the reason if that fails, or an empty string.
    std::string prepare(db::Database& database, const Run& next, const PlannedTrial& trial) {
        RunOptions options = options_.run;
        options.origin = {.suite_id = suite_id_, .case_name = plan_.cases[trial.case_index].name};
        const Node& root = plan_.sources[trial.case_index].root;
        const auto run_preparation = [&](const std::vector<std::string>& steps) {
            if (steps.empty() || ending_.verdict >= Verdict::error) return;
            Run run(scenarios::read_scenario(preparation_of(root, next.scenario().name, steps),
                                             plan_.seed_of(trial.number)),
                    plan_.bench);
            execute(database, run, options);
        };
        try {
            if (cells_.soc.empty()) run_preparation(steps_to_measure(next));
            if (ending_.verdict < Verdict::error)
                run_preparation(steps_to_start(next, cells_, plan_.between));
        } catch (const InputError& error) {
            return std::string("the cells cannot be brought to its start: ") + error.what();
        }
        return ending_.verdict < Verdict::error ? find_wrong_start(next.scenario(), cells_.soc) : "";
    }

    const SuitePlan& plan_;
    db::Database& database_;
    std::int64_t suite_id_;
    const RunnerOptions& options_;
    std::vector<PlannedTrial> trials_;
    RealCells cells_;                       // needs no lock, since a real bench has only one thread
    std::optional<Calibrator> calibrator_;  // nor does this

    std::mutex mutex_;  // guards what follows
    std::condition_variable turn_changed_;
    std::size_t next_ = 0;
    std::size_t entered_ = 0;
    std::int64_t done_ = 0;
    Ending ending_;
};

}  // namespace

std::int64_t usable_cores() {
    cpu_set_t cores{};
    return sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
}

Ending run_trials(const SuitePlan& plan, db::Database& database, std::int64_t suite_id,
                  const RunnerOptions& options) {
    return Runner(plan, database, suite_id, options).run();
}

}  // namespace cellbench::bench
