#pragma once

#include "estimators/estimator.hpp"
#include "estimators/hosts/conversation.hpp"
#include "estimators/hosts/ticks.hpp"

namespace cellbench::estimators {

/// A user's estimator in a child process. The first call starts that, and so does the first after a loss of
/// power.
class ChildEstimator : public Estimator {
public:
    std::span<const CellEstimate> update(const Sample& sample) final;
    const DeviceOutputs* outputs() const final { return &outputs_; }
    void power_cycle() override { child_.reset(); }
    void brown_out() override;
    void sleep(double length_s) override { ticker_.sleep(length_s); }
    void fail(const std::string& cause) final;
    std::vector<TestedFile> tested_files() const final { return command_.files; }

protected:
    ChildEstimator(UserCommand command, const CallTiming& timing)
        : command_(std::move(command)), timing_(timing), ticker_(timing.tick) {}

    /// Makes one or more calls, and puts the answer to the last in `estimates` and `outputs`.
    virtual void call(const Sample& sample, const Ticks& ticks, bool has_just_started,
                      std::vector<CellEstimate>& estimates, DeviceOutputs& outputs) = 0;

    bool is_running() const { return child_.has_value(); }
    Conversation& child() { return *child_; }
    const CallTiming& timing() const { return timing_; }

private:
    UserCommand command_;
    CallTiming timing_;
    Ticker ticker_;
    std::optional<Conversation> child_;
    std::vector<CellEstimate> estimates_;
    DeviceOutputs outputs_;
};

/// The reading of a series position; missing if nothing measures it.
inline double reading_at(std::span<const double> readings, std::size_t position) {
    return position < readings.size() ? readings[position] : missing;
}

}  // namespace cellbench::estimators
