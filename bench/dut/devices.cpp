#include "bench/dut/devices.hpp"

namespace cellbench::bench {

Devices::Devices(const scenarios::Scenario& scenario, std::span<EstimatorHost> hosts, bool is_real_time)
    : hosts_(hosts),
      sensors_(scenario.sensors, scenario.pack.shape, scenario.seed),
      estimates_(hosts.size()),
      outputs_(hosts.size()) {
    for (std::size_t which = 0; which < hosts.size(); ++which) {
        if (hosts[which].name() != scenario.obeyed) continue;
        obeyed_index_ = which;
        obeyed_.emplace(scenario, hosts[which], is_real_time);
    }
}

bool Devices::update_one(std::size_t which, const Snapshot& snapshot, const Sample& seen) {
    if (obeyed_ && which == obeyed_index_)
        return obeyed_->take_answer(snapshot, estimates_[which], outputs_[which]);
    const bool is_sound =
        hosts_[which].update(snapshot.scenario_time_s(), seen, snapshot.truth, estimates_[which]);
    outputs_[which] = hosts_[which].outputs();
    return is_sound;
}

const Sample& Devices::update(const Snapshot& snapshot, const OnFailure& on_failure) {
    const Sample& seen = sensors_.read(snapshot.sample, snapshot.paused_s);
    for (std::size_t which = 0; which < hosts_.size(); ++which) {
        if (!update_one(which, snapshot, seen) && on_failure) on_failure(hosts_[which]);
    }
    return seen;
}

void Devices::recall(const Snapshot& snapshot) {
    const Sample& seen = sensors_.read(snapshot.sample, snapshot.paused_s);
    for (std::size_t which = 0; which < hosts_.size(); ++which) {
        if (!hosts_[which].outlives_host()) update_one(which, snapshot, seen);
    }
}

void Devices::archive(StateArchive& fields) {
    const auto lock = obeyed_ ? obeyed_->hold_still() : std::unique_lock<std::mutex>();
    for (EstimatorHost& host : hosts_) fields(host);
}

}  // namespace cellbench::bench
