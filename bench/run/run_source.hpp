#pragma once

#include <functional>

#include "bench/truth/soc_estimate.hpp"
#include "bench/truth/truth_source.hpp"
#include "db/run_writer.hpp"
#include "instruments/bench_file.hpp"
#include "scenarios/scenario.hpp"

namespace cellbench::bench {

class Guardian;
class MeasuredTruth;
class ObeyedDevice;
class RunControl;
struct Restart;

/// What a source of samples is given of the run around it.
struct PlayOptions {
    std::int64_t run_id = 0;
    Guardian* guardian = nullptr;  // real instruments must have one
    bool logs_wire = false;
    std::vector<SocEstimate> known_soc;  // where an earlier run left real cells
    RunControl* control = nullptr;
    std::function<void()> on_pause = [] {};
    const Restart* restart = nullptr;            // for a run that is resumed,
    std::function<void(MeasuredTruth&)> recall;  // and what brings its truth to there
    ObeyedDevice* device = nullptr;
};

/// Where a run's samples and truth come from: a simulated plant, a bench, a recording or a stored run.
/// Each is made for one scenario, checks it without touching anything, and is played once.
class RunSource {
public:
    virtual ~RunSource() = default;

    /// Fills in what the database records of it: the bench, the kind of truth, and files.
    virtual void describe(db::RunHeader& header) const = 0;

    /// Sends every snapshot, step and event to `sink`. Outputs are safe on return, or the ending says not.
    virtual Ending play(const scenarios::Scenario& scenario, RunSink& sink, const PlayOptions& options) = 0;

    /// Null if it has no instruments.
    virtual const instruments::Bench* bench() const { return nullptr; }

    /// Whether it drives real instruments, which cannot wait for storage or estimators.
    virtual bool is_real() const { return false; }

    /// Before play(): what a calibration has found of each cell. Empty if there was none.
    virtual std::vector<CalibratedCell> calibration() const { return {}; }

    /// After play(): what corrects the stored truth, or null if there is nothing to correct.
    virtual Smoother* smoother() { return nullptr; }

    /// After play(): the SOC in which each cell was left, if that was measured.
    virtual std::vector<SocEstimate> final_soc() const { return {}; }
    /// After play(): the capacities that it has measured for the record.
    virtual std::vector<db::MeasuredCapacity> capacities() const { return {}; }
};

}  // namespace cellbench::bench
