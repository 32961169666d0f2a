#pragma once

#include <memory>

#include "core/results.hpp"

namespace cellbench {

/// One sample, with all that the bench knows at its time.
struct Frame {
    Sample sample;
    double charge_ah = 0;  // into the pack since the start
    std::vector<CellTruth> truth;
    std::shared_ptr<const StepPosition> position;
    bool is_stored = true;  // false if a step's own period leaves it out of the database
};

/// Takes what a run produces, in order. A BenchError thrown from here ends the run safely.
class RunSink {
public:
    virtual ~RunSink() = default;
    virtual void add(const Frame& frame) = 0;
    virtual void add(const StepResult& step) = 0;
    virtual void add(const Event& event) = 0;
    virtual void add(const InstrumentIdentity& instrument) = 0;
};

/// How a run ended, before its checks are counted.
struct Ending {
    Verdict verdict = Verdict::unchecked;  // or error, or aborted
    std::string reason;
};

}  // namespace cellbench
