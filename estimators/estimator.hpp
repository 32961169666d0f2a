#pragma once

#include <memory>
#include <span>
#include <vector>

#include "battery/cell_model.hpp"
#include "core/config/draws.hpp"
#include "core/state_archive.hpp"

namespace cellbench::estimators {

/// All that an estimator is told. The pack's real state is deliberately not here.
struct EstimatorSetup {
    std::shared_ptr<const battery::Cell> cell;
    PackShape shape;
    double period_s = 1;
    double temperature_degc = room_temperature_degc;  // to assume where none is measured
    double current_sigma_a = 0;                       // as the sensors state them
    double voltage_sigma_v = 0;
    double cell_voltage_sigma_v = 0;
    std::vector<double> first_soc;            // for each cell; empty if the first voltage must tell
    std::vector<battery::CellTraits> traits;  // for each cell; as the cell file has them, unless told
    bool has_power_cycles = false;
    bool has_brown_outs = false;
    /// It is obeyed, or a check reads its outputs. Otherwise one that makes no sense is no failure, since an
    /// older program may mean something else by that name.
    bool are_outputs_used = false;
    bool needs_soc = true;  // false if only its outputs are used
};

class Estimator {
public:
    virtual ~Estimator() = default;

    /// Takes the sensors' next sample, in which any reading may be missing, and times are uneven.
    /// Returns one estimate, one for each series position, or one for each cell.
    virtual std::span<const CellEstimate> update(const Sample& sample) = 0;

    /// Those that came with its newest answer; null if it has none.
    virtual const DeviceOutputs* outputs() const { return nullptr; }
    /// True if its frames have stopped coming, so that its newest answer is an old one.
    virtual bool is_stale() const { return false; }

    /// True if it cannot know which series position is which. Scoring then pairs them by rank.
    virtual bool is_unordered() const { return false; }

    /// True if its answer is two estimates instead: of the cell with the least SOC, and of that with the
    /// most.
    virtual bool answers_extremes() const { return false; }

    /// True for hardware, which keeps its state while this program is restarted.
    virtual bool outlives_host() const { return false; }

    /// For hardware: what must outlast this program, since the run's samples are not played to it again.
    virtual void archive(StateArchive& /*fields*/) {}

    /// Its power is cut and comes back, just before the next sample. A built-in one remembers everything.
    virtual void power_cycle() {}

    /// Like a power cycle, but with no time to save.
    virtual void brown_out() {}

    /// Comes up to a minute before each brown-out, and stands for a firmware's last periodic save.
    virtual void save_periodically() {}

    /// So much of the time up to the next sample is a leap of its clock, through which it sleeps.
    virtual void sleep(double /*length_s*/) {}

    /// Throws, since its last answer is nonsense, with whatever else it knows of the cause.
    virtual void fail(const std::string& cause) { throw BenchError(cause); }

    virtual std::vector<TestedFile> tested_files() const { return {}; }
};

/// An estimator's own keys in the scenario.
struct EstimatorOptions {
    const Node& node;
    Draws& draws;

    /// The options, once checked against `own_keys` and those that every estimator takes.
    Fields checked(Words own_keys) const {
        own_keys.insert(own_keys.end(), {"type", "soc", "cell", "told", "claims"});
        return {node, own_keys};
    }
};

}  // namespace cellbench::estimators
