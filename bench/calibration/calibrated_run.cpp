#include "bench/calibration/calibrated_run.hpp"

namespace cellbench::bench {
namespace {

bool is_undecided_soc(const scenarios::Check& check, const CheckResult& result) {
    const bool is_of_truth =
        check.signal.source != scenarios::Signal::Source::estimator || scenarios::needs_truth(check.metric);
    return result.verdict == Verdict::inconclusive && !is_missing(result.value) && is_of_truth &&
           check.signal.info->is_smoothed;
}

}  // namespace

RunOutcome execute_calibrated(Calibrator& calibrator, const Node& root, const Run& planned,
                              const MakeRun& make_run, db::Database& database, const RunOptions& options) {
    const RunOptions serving{
        .show_progress = options.show_progress,
        .guardian = options.guardian,
        .wire_log = options.wire_log,
        .origin = {.suite_id = options.origin.suite_id, .case_name = options.origin.case_name},
        .keep =
            planned.is_real() || options.origin.suite_id == 0 ? db::Keep::always : db::Keep::unless_passed,
        .notices = options.notices};
    const ExecuteRun execute = [&](Run& run) { return run.execute(database, serving); };
    Run run = make_run(calibrator.prepare(root, planned, execute));
    RunOptions with_closing = options;
    with_closing.before_hindsight = [&](std::span<const CheckResult> live) {
        for (std::size_t i = 0; i < live.size(); ++i) {
            if (is_undecided_soc(run.scenario().checks[i], live[i]))
                return calibrator.close(root, run, execute);
        }
        return Ending{};
    };
    return run.execute(database, with_closing);
}

}  // namespace cellbench::bench
