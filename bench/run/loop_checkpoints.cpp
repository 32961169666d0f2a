// What the loop leaves at each tick for another process to go on from, and how it does so.

#include <algorithm>
#include <cmath>

#include "bench/run/control_loop.hpp"

namespace cellbench::bench {

void ControlLoop::restore() {
    const Checkpoint& checkpoint = context_.restart->checkpoint;
    snapshot_ = checkpoint.snapshot;
    own_zero_ = checkpoint.zero;
    ending_.overruns = checkpoint.overruns;
    ending_.worst_late_s = checkpoint.worst_late_s;
    StateArchive::load(sequencer_, checkpoint.sequencer);
    wall_origin_s_ = wall_time_s() - to_seconds(context_.clock.now());
}

/// Test time goes on while no program runs, since the cells relax and leak meanwhile. A computer's clock may
/// be wrong after a power cut, so it is not trusted to have moved forward.
Duration ControlLoop::restart_time(Duration read_at) const {
    const auto& [checkpoint, gap] = *context_.restart;
    const double down_s = std::max(wall_origin_s_ - checkpoint.wall_time_s, gap.flowed_s + 0.1);
    return to_duration(checkpoint.snapshot.sample.time_s + down_s) + read_at;
}

void ControlLoop::make_checkpoint() {
    const Sample& sample = snapshot_.sample;
    const scenarios::RunningStep* step = sequencer_.running();
    const std::int64_t unfinished_step = sequencer_.position()->number + (step == nullptr ? 1 : 0);
    moved_since_urgent_ah_ += std::abs(snapshot_.charge_ah - checkpoint_.snapshot.charge_ah);

    const Setpoint wanted = wanted_setpoint();
    const bool is_new = unfinished_step != checkpoint_.unfinished_step || snapshot_.is_paused();
    const bool was_flowing = checkpoint_.flowing_a != 0;
    if (wanted.level == 0 ||
        (wanted.control != Control::voltage && (is_new || obedience_ || step->action().profile)))
        checkpoint_.flowing_a =
            current_for({wanted.control, wanted.level}, acquisition_->raw().voltage_v, 1e-9);
    else if (!is_missing(sample.current_a))
        checkpoint_.flowing_a = sample.current_a;
    if (is_missing(checkpoint_.flowing_a)) checkpoint_.flowing_a = 0;
    checkpoint_.is_steady = step == nullptr || !step->action().profile || phase_ != Phase::running;

    checkpoint_.is_urgent = unfinished_step != checkpoint_.unfinished_step ||
                            (checkpoint_.is_steady && was_flowing != (checkpoint_.flowing_a != 0)) ||
                            moved_since_urgent_ah_ >= most_unstored_share * scenario_.pack.one_c_a() ||
                            sample.time_s - urgent_at_s_ >= longest_unstored_s;
    if (checkpoint_.is_urgent) {
        moved_since_urgent_ah_ = 0;
        urgent_at_s_ = sample.time_s;
    }

    checkpoint_.snapshot = snapshot_;
    checkpoint_.wall_time_s = wall_time_s() - (to_seconds(test_time()) - sample.time_s);
    checkpoint_.unfinished_step = unfinished_step;
    checkpoint_.overruns = ending_.overruns;
    checkpoint_.worst_late_s = ending_.worst_late_s;
    checkpoint_.last_voltages.assign(checks_->last_voltages().begin(), checks_->last_voltages().end());
    checkpoint_.zero = context_.zero != nullptr ? *context_.zero : own_zero_;
    StateArchive::save(sequencer_, checkpoint_.sequencer);
    StateArchive::save(*checks_, checkpoint_.checks);
}

void ControlLoop::make_last_checkpoint(const instruments::Interruption& stopped) {
    sequencer_.count(snapshot_.sample);
    make_checkpoint();
    const auto since_sample_s = [this](Duration time) {
        return time == never ? unbounded
                             : std::max(to_seconds(time - *origin_) - snapshot_.sample.time_s, 0.0);
    };
    checkpoint_.flow_s = {since_sample_s(stopped.earliest), since_sample_s(stopped.latest)};
    checkpoint_.has_tripped = ending_.has_tripped;
}

}  // namespace cellbench::bench
