#include "bench/resume/resumed_run.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "bench/resume/gap.hpp"
#include "bench/resume/stored_setup.hpp"
#include "bench/run/stop_signal.hpp"
#include "bench/safety/guardian.hpp"
#include "bench/safety/preflight.hpp"

namespace cellbench::bench {
namespace {

[[noreturn]] void refuse_to_resume(const db::RunSummary& run, std::string_view cause) {
    throw InputError(fmt::format("run {} cannot be resumed: {}", run.run_id, cause));
}

std::string why_it_has_no_state(const db::RunSummary& run) {
    const std::string again = run.command.empty() ? "" : "; to run it again: " + run.command;
    if (run.suite_id != 0) return "it is a part of a suite, which \"cellbench suite --resume\" goes on with";
    if (run.command.empty()) return "it has served another command, which must be given again";
    if (run.truth != "measured" || run.command.find(" --sim") != std::string::npos)
        return "its simulation or recording has ended with its program" + again;
    return fmt::format("cellbench {} has kept nothing to go on from{}", run.version, again);
}

RunSetup stored_setup_of(const db::Database& database, const db::RunSummary& run) {
    if (to_verdict(run.verdict) < Verdict::error)
        refuse_to_resume(run, "it has reached its end, as " + run.verdict);
    const std::string origin = db::stored_state(database, run.run_id, db::StatePart::origin);
    if (origin.empty() || run.truth != "measured") refuse_to_resume(run, why_it_has_no_state(run));
    if (run.pruned) refuse_to_resume(run, "its samples were pruned");
    RunSetup setup;
    try {
        StateArchive::load(setup, origin);
    } catch (const InputError& error) {
        refuse_to_resume(run, error.what());
    }
    return setup;
}

/// For the look at the bench, which is no part of the run.
class NoSink final : public RunSink {
public:
    void add(const Snapshot& /*snapshot*/) override {}
    void add(const StepResult& /*step*/) override {}
    void add(const Event& /*event*/) override {}
    void add(const InstrumentIdentity& /*instrument*/) override {}
    void add(const Accuracies& /*accuracies*/) override {}
    void throw_if_failed() override {}
};

std::string find_other_instrument(std::span<const InstrumentIdentity> before,
                                  std::span<const InstrumentIdentity> now) {
    for (const InstrumentIdentity& old : before) {
        const auto found = std::ranges::find(now, old.name, &InstrumentIdentity::name);
        if (found != now.end() && found->identity != old.identity)
            return fmt::format(R"({} was "{}", and is now "{}")", old.name, printable(old.identity),
                               printable(found->identity));
    }
    return "";
}

}  // namespace

ResumedRun::ResumedRun(const db::Database& database, const db::RunSummary& stored, ResumeRequest request)
    : request_(std::move(request)),
      folder_(std::filesystem::temp_directory_path() / "cellbench-"),
      resumption_{stored} {
    const RunSetup setup = stored_setup_of(database, stored);
    resumption_.calibration = setup.calibration;
    read_checkpoint(database);
    run_.emplace(set_up_again(database, stored, setup, request_.bench, folder_.path(), request_.notices));
}

void ResumedRun::read_checkpoint(const db::Database& database) {
    db::RunSummary& run = resumption_.run = db::load_run(database, resumption_.run.run_id);
    const std::string state = db::stored_state(database, run.run_id, db::StatePart::loop);
    if (state.empty()) return;
    Checkpoint& checkpoint = resumption_.restart.emplace().checkpoint;
    StateArchive::load(checkpoint, state);
    if (checkpoint.has_tripped && !request_.after_trip)
        refuse_to_resume(run, fmt::format("a safety limit has ended it ({}). Inspect the cells and remove "
                                          "the cause; then --after-trip goes on",
                                          run.reason));
}

void ResumedRun::refuse_unless_vouched_for(const std::string& change) {
    if (change.empty()) return;
    if (!request_.same_cells)
        throw BenchError(
            fmt::format("run {} was not resumed, since the bench or its cells seem to have changed: {}. If "
                        "you know that they have not, add --same-cells",
                        resumption_.run.run_id, change));
    request_.notices.warn(change);
    resumption_.overruled.push_back(change);
}

void ResumedRun::check_bench(db::Database& database, Guardian& guardian) {
    const std::int64_t run_id = resumption_.run.run_id;
    const scenarios::Scenario& scenario = run_->scenario();
    Downtime downtime{.switched_off = db::stored_switched_off(database, run_id)};
    std::vector<InstrumentIdentity> identities;
    RealClock clock;
    const auto keep_watch = [&] {
        guardian.beat();
        if (const auto stop = requested_stop()) throw BenchError(stop->reason);
    };
    instruments::Rig rig(run_->bench(), instruments::real_link_factory(clock),
                         {.clock = clock, .while_waiting = keep_watch});
    const auto switch_off = [&] {
        std::string failures = instruments::describe_failures(rig.shut_down(instruments::Shutdown::orderly));
        failures.empty() ? guardian.stand_down() : guardian.hand_over();
        return failures;
    };

    guardian.watch(run_id);
    try {
        connect_all(rig, [&](const InstrumentIdentity& identity) { identities.push_back(identity); });
        downtime.now_s = wall_time_s();
        downtime.was_found_on = rig.was_found_on();
        GlitchFilter filter(scenario, rig, [](auto&&) {});
        NoSink nowhere;
        refuse_unless_vouched_for(
            find_other_instrument(db::stored_instruments(database, run_id), identities));
        downtime.at_rest = preflight(scenario, rig, filter, nowhere, std::nullopt);
    } catch (const std::exception& error) {
        const std::string failures = switch_off();
        throw BenchError(failures.empty() ? error.what() : fmt::format("{}; {}", error.what(), failures));
    }
    if (const std::string failures = switch_off(); !failures.empty()) throw BenchError(failures);
    if (downtime.was_found_on)
        request_.notices.warn("an output was still on, with nothing watching it; it is off now");
    if (!resumption_.restart) return;

    // If this try fails, the next one must not count the time between them as time with current.
    const bool has_flowed_until_now = downtime.was_found_on && !downtime.switched_off;
    if (has_flowed_until_now) db::store_switched_off(database, run_id, {missing, downtime.now_s});
    const GapEstimate estimate =
        estimate_gap(scenario.pack, run_->bench(), resumption_.restart->checkpoint, downtime);
    refuse_unless_vouched_for(estimate.misfit);
    resumption_.restart->gap = estimate.gap;
}

RunOutcome ResumedRun::execute(db::Database& database, RunOptions options) {
    read_checkpoint(
        database);  // another program may have taken the run further while this one waited for the bench
    stored_setup_of(database, resumption_.run);
    check_bench(database, *options.guardian);
    options.stands_alone = true;
    options.resumption = &resumption_;
    return run_->execute(database, options);
}

}  // namespace cellbench::bench
