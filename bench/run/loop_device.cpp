// What the loop does with the outputs of a device that it obeys.

#include "bench/run/control_loop.hpp"

namespace cellbench::bench {

void ControlLoop::obey(Duration now, bool is_sample) {
    if (!obedience_) return;
    obedience_->consult(forcing_.apply(snapshot_), is_sample);
    if (context_.bleed && scenario_.pack.bleed.is_fitted()) context_.bleed(obedience_->duties());
    const Setpoint before = restricted_;
    restricted_ = obedience_->restrict(sequencer_.running()->setpoint(), acquisition_->raw());
    if (before.level == 0 && restricted_.level != 0 && now <= held_back_until_)
        held_back_until_ = now + current_delay();
}

/// No meter of the bench sees a bleed current, so measured truth goes by what the device says of it.
void ControlLoop::count_bleed() {
    const battery::Bleed& bleed = scenario_.pack.bleed;
    if (!obedience_ || !bleed.is_fitted() || !(context_.bleed || context_.device->is_hardware())) return;
    const Sample& sample = snapshot_.sample;
    const std::span<const double> duties = obedience_->duties();
    snapshot_.bleed_a.resize(duties.size());
    for (std::size_t position = 0; position < duties.size(); ++position) {
        const double voltage_v = sample.cell_voltage_v.empty()
                                     ? sample.voltage_v / static_cast<double>(duties.size())
                                     : sample.cell_voltage_v[position];
        snapshot_.bleed_a[position] = std::fmax(voltage_v * bleed.conductance_s(duties[position]), 0);
    }
}

/// Whether the device has kept the current low, or has let it go too lately for the readings to show that.
bool ControlLoop::is_held_back(Duration now) {
    if (!obedience_) return false;
    if (obedience_->holds_back(snapshot_.sample)) held_back_until_ = now;
    return now <= held_back_until_;
}

/// What the source has been asked for.
Setpoint ControlLoop::wanted_setpoint() const {
    if (phase_ != Phase::running || sequencer_.running() == nullptr) return {};
    return obedience_ ? restricted_ : sequencer_.running()->setpoint();
}

}  // namespace cellbench::bench
