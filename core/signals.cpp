#include "core/signals.hpp"

namespace cellbench {

StepTotal step_duration(const StepResult& step, const Accuracies& /*accuracies*/) {
    return {step.end_s - step.start_s - step.paused_s, {0, step.doubt_s}};
}

StepTotal step_charge(const StepResult& step, const Accuracies& accuracies) {
    const Accuracy& amps = accuracies.pack_current;
    return {std::abs(step.charge_ah),
            {amps.share,
             amps.offset * (step.end_s - step.start_s - step.paused_s) / seconds_per_hour + step.doubt_ah}};
}

StepTotal step_energy(const StepResult& step, const Accuracies& accuracies) {
    const auto [charge_ah, of_charge] = step_charge(step, accuracies);
    const Accuracy& volts = accuracies.pack_voltage;
    const double energy_wh = std::abs(step.energy_wh);
    const double mean_v = charge_ah > of_charge.offset ? energy_wh / charge_ah : 0;
    return {energy_wh, {of_charge.share + volts.share, of_charge.offset * mean_v + volts.offset * charge_ah}};
}

StepTotal step_resistance(const StepResult& step, const Accuracies& accuracies) {
    const Accuracy& amps = accuracies.pack_current;
    const Accuracy& volts = accuracies.pack_voltage;
    const double offset_ohm =
        (volts.offset + amps.offset * std::abs(step.resistance_ohm)) / std::abs(step.current_change_a);
    return {step.resistance_ohm, {amps.share + volts.share, offset_ohm}};
}

}  // namespace cellbench
