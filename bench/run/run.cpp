#include "bench/run/run.hpp"

#include <fmt/core.h>

#include "bench/control/notifier.hpp"
#include "bench/control/run_control.hpp"
#include "bench/diagnosis/stored.hpp"
#include "bench/replay/from_file.hpp"
#include "bench/resume/origin.hpp"
#include "bench/resume/recall.hpp"
#include "bench/run/recorder.hpp"
#include "bench/run/stop_signal.hpp"
#include "bench/truth/second_pass.hpp"

namespace cellbench::bench {

namespace {

std::unique_ptr<RunSource> source_for(scenarios::Scenario& scenario, std::optional<BenchChoice> choice) {
    if (choice) return make_bench_source(scenario, std::move(*choice));
    return scenario.recording ? make_recording_source(scenario) : make_plant_source(scenario);
}

/// The estimators that are judged, by their types and the paths of their files.
std::string device_of(const scenarios::Scenario& scenario, const db::RunHeader& header) {
    std::string device;
    for (const scenarios::EstimatorSpec& spec : scenario.estimators) {
        if (spec.name == scenarios::yardstick_name) continue;
        const Node* type = spec.node.find("type");
        device += fmt::format("{}{}: {}", device.empty() ? "" : "; ", spec.name, type ? type->text : "");
        for (const auto& [estimator, file] : header.binaries)
            device += estimator == spec.name ? " " + file.path : "";
    }
    return device;
}

}  // namespace

Run::Run(scenarios::Scenario scenario, std::optional<BenchChoice> choice)
    : scenario_(std::move(scenario)),
      source_(source_for(scenario_, std::move(choice))),
      estimators_(host_estimators(scenario_)) {}

Run::Run(scenarios::Scenario scenario, std::unique_ptr<RunSource> source)
    : scenario_(std::move(scenario)), source_(std::move(source)), estimators_(host_estimators(scenario_)) {}

const instruments::Bench& Run::bench() const {
    static const instruments::Bench none;
    return source_->bench() != nullptr ? *source_->bench() : none;
}

db::StoredTrial RunOutcome::as_trial(const db::Database& database) const {
    db::StoredTrial trial = db::load_trial(database, db::load_run(database, run_id));
    trial.run.verdict = to_string(verdict);
    trial.run.reason = reason;
    trial.checks = checks;
    return trial;
}

db::RunHeader Run::header(const RunOptions& options) const {
    db::RunHeader header{.scenario = scenario_.name,

                         .seed = scenario_.seed,
                         .shape = scenario_.pack.shape,
                         .files = scenario_.files,
                         .drawn = scenario_.drawn,
                         .origin = options.origin,
                         .keep = options.keep};
    source_->describe(header);
    for (const EstimatorHost& estimator : estimators_) {
        header.estimators.push_back(estimator.name());
        for (const TestedFile& file : estimator.tested_files())
            header.binaries.emplace_back(estimator.name(), file);
    }
    header.device = device_of(scenario_, header);
    header.cell = scenario_.pack.cell->name;
    if (options.stands_alone && is_real())
        header.origin_state = save_origin(scenario_, bench(), source_->calibration());
    return header;
}

Ending Run::play(RunSink& sink, const PlayOptions& options) {
    try {
        for (const std::string& warning : scenario_.warnings) {
            if (options.restart == nullptr) sink.add(Event{0, "warning", warning});
        }
        return source_->play(scenario_, sink, options);
    } catch (const std::exception& error) {
        return {stop_signal() != 0 ? Verdict::aborted : Verdict::error, error.what()};
    }
}

RunOutcome Run::execute(db::Database& database, const RunOptions& options) {
    const Resumption* resumed = options.resumption;
    db::RunWriter writer = resumed != nullptr ? db::RunWriter(database, header(options), resumed->run,
                                                              resumed->unfinished_step())
                                              : db::RunWriter(database, header(options));
    options.on_entered();
    for (const std::string& change : resumed != nullptr ? resumed->overruled : std::vector<std::string>{})
        writer.add(
            Event{resumed->run.duration_s, "warning", change + "; the operator has resumed the run even so"});
    const bool is_watched = is_real() || options.stands_alone;
    std::optional<Notifier> notifier;  // it outlasts the control, so that `stop` does not wait for it
    std::optional<RunControl> control;
    if (is_watched) notifier.emplace(bench(), database.path(), options.notices.warn, !is_real());
    if (is_watched) control.emplace(writer.uuid(), !is_real());

    Devices devices(scenario_, estimators_, is_real());
    Evaluator evaluator(scenario_, devices, writer, options.show_progress, is_real() && options.stands_alone);
    PlayOptions playing{writer.run_id(), options.guardian, options.wire_log != nullptr, options.known_soc,
                        control ? &*control : nullptr};
    playing.device = devices.obeyed();
    playing.on_pause = [&] {
        notifier->post({"paused", writer.run_id(), "running", "paused by the operator"});
    };
    if (resumed != nullptr && resumed->restart) {
        playing.restart = &*resumed->restart;
        playing.recall = [&](MeasuredTruth& truth) {
            recall_run(database.path(), *resumed, truth, evaluator);
        };
    }
    Recorder recorder(writer, evaluator, options.wire_log, is_real(), bench().clock.has_value());
    Ending ending = play(recorder, playing);
    if (control) control->report_end();
    if (notifier && ending.has_tripped) notifier->post({"tripped", writer.run_id(), "error", ending.reason});
    if (!recorder.finish() && ending.verdict < Verdict::error) {
        ending.verdict = Verdict::aborted;
        ending.reason = requested_stop()->reason;
    }
    RunOutcome outcome = conclude(std::move(ending), evaluator, writer, options);
    if (notifier)
        notifier->post({"ended", outcome.run_id, std::string(to_string(outcome.verdict)), outcome.reason});
    return outcome;
}

/// Judges a run whose samples have all been evaluated, and stores its end.
RunOutcome Run::conclude(Ending ending, Evaluator& evaluator, db::RunWriter& writer,
                         const RunOptions& options) {
    db::Database& database = writer.database();
    const bool ended_early = ending.verdict >= Verdict::error;
    std::vector<CheckResult> live = evaluator.results(ended_early);
    if (options.before_hindsight && !ended_early) {
        const Ending closing = options.before_hindsight(live);
        if (closing.verdict >= Verdict::error)
            std::tie(ending.verdict, ending.reason) = std::tie(closing.verdict, closing.reason);
    }
    RunOutcome outcome{judge_run(ending, std::move(live), estimators_), writer.run_id()};
    outcome.final_soc = source_->final_soc();
    evaluator.diagnose(outcome.checks);
    try {
        ErrorOutline outline = evaluator.outline();
        if (Smoother* smoother = source_->smoother()) {
            writer.add(smoother->accuracies());
            writer.flush();
            const db::RunSummary run = db::load_run(database, outcome.run_id);
            outline = correct_stored_truth(database, run, *smoother, scenario_, estimators_);
            static_cast<db::RunFooter&>(outcome) = judge_run(
                ending, score_corrected(database, run, scenario_, outcome.checks, ended_early), estimators_);
            diagnose_stored_rows(database, run, scenario_, outcome.checks);
        }
        if (options.origin.trial > 0) outcome.outline = outline.points();
        if (!ended_early) outcome.capacities = source_->capacities();
        writer.finish(outcome);
        outcome.is_stored = true;
    } catch (const db::StorageError& error) {
        outcome.verdict = std::max(outcome.verdict, Verdict::error);
        if (!ended_early) outcome.reason = error.what();
        outcome.reason += "; the end of the run could not be stored";
    }
    return outcome;
}

}  // namespace cellbench::bench
