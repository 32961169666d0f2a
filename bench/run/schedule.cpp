#include "bench/run/schedule.hpp"

namespace cellbench::bench {
namespace {

/// The first time after `now` on the grid that runs through `origin`.
Duration next_on_grid(Duration now, Duration origin, Duration period) {
    return now + period - (now - origin) % period;
}

}  // namespace

Tick next_tick(Duration now, Duration period, Duration read_time, const scenarios::Sequencer& sequencer) {
    const scenarios::RunningStep& step = *sequencer.running();
    const auto& row_period = step.action().row_period;
    const Duration edge = sequencer.next_edge();
    const Duration row_time = row_period ? next_on_grid(now, step.start_time(), *row_period) : never;
    const Duration period_time = row_period && *row_period <= period ? never : next_on_grid(now, {}, period);
    const Duration sample_time = std::min({row_time, period_time, edge});
    Tick tick{sample_time, true, !row_period || sample_time == row_time};
    if (sample_time - now > max_check_interval) tick = {now + max_check_interval, false, false};

    // A reading just before a change of setpoint would make that late. It is taken earlier, or left out.
    if (tick.time < edge && edge - tick.time < read_time) {
        if (edge - now > max_check_interval) return {edge - read_time, tick.is_sample, tick.is_stored};
        tick.time = edge;
        tick.is_sample = true;
        tick.is_stored = tick.is_stored || !row_period;
    }
    return tick;
}

Tick next_paused_tick(Duration now, Duration period) {
    const Duration sample_time = next_on_grid(now, {}, period);
    return sample_time - now > max_check_interval ? Tick{now + max_check_interval, false, false}
                                                  : Tick{sample_time};
}

}  // namespace cellbench::bench
