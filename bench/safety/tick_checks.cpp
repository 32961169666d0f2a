#include "bench/safety/tick_checks.hpp"

namespace cellbench::bench {

TickChecks::TickChecks(const battery::PackSpec& pack, std::span<const battery::Limits> limits,
                       const instruments::Rig& rig, std::optional<ModelGuard> model_guard)
    : cross_checks_(rig, pack.shape), plausibility_(pack, rig), model_guard_(std::move(model_guard)) {
    const double charging_a = pack.one_c_a() / 200 + 2 * rig.accuracies().pack_current.offset;
    for (const battery::Limits& table : limits) limit_watches_.emplace_back(table, charging_a);
}

std::optional<Trip> TickChecks::find_trip(const Snapshot& snapshot, const Sample& raw,
                                          std::span<const CellTruth> truth, bool at_once) {
    for (LimitWatch& watch : limit_watches_) {
        const auto cause = watch.find_trip(snapshot, at_once);
        if (!cause) continue;
        // A wrong reading can be past a limit before its disagreement has lasted.
        const auto disagreement = at_once ? std::nullopt : cross_checks_.find_now(raw);
        return Trip{"limit tripped", disagreement ? *cause + "; but " + *disagreement : *cause};
    }
    if (at_once)
        return Trip{"implausible reading",
                    "a reading stayed outside anything that these cells can give; check the leads"};

    // A single cell with no meter of its own is read by whatever reads the pack.
    const bool is_read_as_pack = raw.cell_voltage_v.size() < snapshot.sample.cell_voltage_v.size();
    if (is_read_as_pack) (one_cell_ = raw).cell_voltage_v = snapshot.sample.cell_voltage_v;
    if (auto cause = plausibility_.find_fault(is_read_as_pack ? one_cell_ : raw, truth))
        return Trip{"implausible reading", *cause};
    if (auto cause = cross_checks_.find_lasting(raw)) return Trip{"readings disagree", *cause};
    if (auto cause = model_guard_ ? model_guard_->find_mismatch(snapshot) : std::nullopt)
        return Trip{"not the stated cell", *cause};
    return std::nullopt;
}

std::optional<Trip> TickChecks::find_trip_while_blind(Snapshot snapshot, const Sample& raw) {
    snapshot.sample.voltage_v = raw.voltage_v;
    snapshot.sample.cell_voltage_v.clear();
    for (LimitWatch& watch : limit_watches_) {
        if (auto cause = watch.find_trip(snapshot)) return Trip{"limit tripped", *cause};
    }
    return std::nullopt;
}

void TickChecks::archive(StateArchive& fields) {
    if (model_guard_) fields(*model_guard_);
    // All watches have the same state, and a change of the bench's limits may change their number.
    const StateArchive first = fields;
    fields(limit_watches_.front());
    for (LimitWatch& watch :
         std::span(limit_watches_).subspan(fields.is_loading() ? 1 : limit_watches_.size())) {
        StateArchive again = first;
        again(watch);
    }
}

}  // namespace cellbench::bench
