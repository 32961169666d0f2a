#pragma once

#include <functional>

#include "bench/estimator_host.hpp"
#include "bench/scoring/scorer.hpp"
#include "bench/sensors.hpp"
#include "db/run_writer.hpp"

namespace cellbench {

struct RunOutcome {
    std::int64_t run_id = 0;
    Verdict verdict = Verdict::error;
    std::string reason;
    std::vector<CheckResult> checks;
    bool is_stored = false;
};

using ShowProgress = std::function<void(const Frame&)>;

/// All that follows control: sensors, estimators, scoring and storage.
class Analysis final : public RunSink {
public:
    Analysis(const Scenario& scenario, std::vector<EstimatorHost>& estimators, RunWriter& writer,
             ShowProgress show_progress);

    void add(const Frame& frame) override;
    void add(const StepResult& step) override;
    void add(const Event& event) override { writer_.add(event); }
    void add(const InstrumentIdentity& instrument) override { writer_.add(instrument); }

    /// Gives the verdict, and stores it if storage still works.
    RunOutcome finish(const Ending& ending);

private:
    std::vector<EstimatorHost>& estimators_;
    RunWriter& writer_;
    ShowProgress show_progress_;
    Sensors sensors_;
    std::vector<std::vector<CellEstimate>> estimates_;
    std::vector<CheckScorer> scorers_;
    double time_s_ = 0;
    bool storage_failed_ = false;
};

}  // namespace cellbench
