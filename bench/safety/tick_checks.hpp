#pragma once

#include "bench/safety/limit_watch.hpp"
#include "bench/safety/model_guard.hpp"
#include "bench/safety/plausibility.hpp"

namespace cellbench::bench {

/// Why a run must end.
struct Trip {
    std::string_view heading;
    std::string cause;
};

/// All the safety checks of one tick, in the order in which their causes are most telling.
class TickChecks {
public:
    /// The rig must be connected. With no `model_guard`, the cells are taken to be the stated ones.
    TickChecks(const battery::PackSpec& pack, std::span<const battery::Limits> limits,
               const instruments::Rig& rig, std::optional<ModelGuard> model_guard);

    /// `raw` is the sample as the rig read it. With `at_once`, no limit waits for its debounce.
    std::optional<Trip> find_trip(const Snapshot& snapshot, const Sample& raw,
                                  std::span<const CellTruth> truth, bool at_once);

    /// For a pause in which nothing reads the voltage, so that `raw` repeats the last one.
    std::optional<Trip> find_trip_while_blind(Snapshot snapshot, const Sample& raw);

    std::span<const LastVoltage> last_voltages() const {
        return model_guard_ ? std::span(model_guard_->last_voltages()) : std::span<const LastVoltage>{};
    }
    /// What the checks have learnt that a few readings would not tell them again.
    void archive(StateArchive& fields);

private:
    std::vector<LimitWatch> limit_watches_;
    CrossChecks cross_checks_;
    Plausibility plausibility_;
    std::optional<ModelGuard> model_guard_;
    Sample one_cell_;
};

}  // namespace cellbench::bench
