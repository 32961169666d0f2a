#include "estimators/hosts/child_estimator.hpp"

#include <fmt/core.h>

namespace cellbench::estimators {

std::span<const CellEstimate> ChildEstimator::update(const Sample& sample) {
    const Ticks ticks = ticker_.next(sample);
    if (ticks.count == 0) return estimates_;
    const bool starts = !child_;
    if (starts) child_.emplace(command_);
    outputs_.clear();
    call(sample, ticks, starts, estimates_, outputs_);
    if (starts && !estimates_.empty() && estimates_.front().soc > 2)
        fail(fmt::format("it answered an SOC of {:.4g}, expected a fraction such as 0.5",
                         estimates_.front().soc));
    return estimates_;
}

void ChildEstimator::brown_out() {
    if (child_) child_->kill();
    child_.reset();
}

void ChildEstimator::fail(const std::string& cause) {
    child_ ? child_->fail(cause) : Estimator::fail(cause);
}

}  // namespace cellbench::estimators
