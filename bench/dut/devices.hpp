#pragma once

#include <functional>
#include <optional>

#include "bench/dut/obeyed_device.hpp"

namespace cellbench::bench {

/// A run's estimators behind their sensors, with their newest answers.
class Devices {
public:
    using OnFailure = std::function<void(const EstimatorHost&)>;

    Devices(const scenarios::Scenario& scenario, std::span<EstimatorHost> hosts, bool is_real_time = false);

    bool empty() const { return hosts_.empty(); }
    /// Null if none is.
    ObeyedDevice* obeyed() { return obeyed_ ? &*obeyed_ : nullptr; }

    /// Gives a sample to each, and returns it as the sensors read it.
    const Sample& update(const Snapshot& snapshot, const OnFailure& on_failure = {});
    /// The same for a sample from before a restart, which hardware has had already.
    void recall(const Snapshot& snapshot);
    void archive(StateArchive& fields);

    std::span<const std::vector<CellEstimate>> estimates() const { return estimates_; }
    std::span<const DeviceOutputs> outputs() const { return outputs_; }

private:
    bool update_one(std::size_t which, const Snapshot& snapshot, const Sample& seen);

    std::span<EstimatorHost> hosts_;
    Sensors sensors_;
    std::vector<std::vector<CellEstimate>> estimates_;
    std::vector<DeviceOutputs> outputs_;
    std::optional<std::size_t> obeyed_index_;
    std::optional<ObeyedDevice> obeyed_;
};

}  // namespace cellbench::bench
