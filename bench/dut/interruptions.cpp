#include "bench/dut/interruptions.hpp"

#include <algorithm>
#include <utility>

namespace cellbench::bench {
namespace {

constexpr double periodic_save_age_s = 60;

}  // namespace

Interruptions::Interruptions(const scenarios::Scenario& scenario) : sleeps_(scenario.sensors.clock_skips) {
    for (const double at_s : scenario.power_cycles_s) power_losses_.push_back({at_s});
    for (const double at_s : scenario.brown_outs_s) power_losses_.push_back({at_s, true});
    std::ranges::stable_sort(power_losses_, {}, &PowerLoss::at_s);
}

void Interruptions::before_sample(double time_s, estimators::Estimator& estimator) {
    while (!power_losses_.empty() && power_losses_.front().at_s <= time_s) {
        const PowerLoss loss = power_losses_.front();
        power_losses_.erase(power_losses_.begin());
        if (loss.is_brown_out && !loss.has_saved)
            estimator.save_periodically();  // no sample fell in that minute
        loss.is_brown_out ? estimator.brown_out() : estimator.power_cycle();
    }
    for (const scenarios::ClockSkip& sleep : sleeps_) {
        if (sleep.at_s <= time_s) estimator.sleep(sleep.length_s);
    }
    std::erase_if(sleeps_, [&](const scenarios::ClockSkip& sleep) { return sleep.at_s <= time_s; });
}

void Interruptions::after_sample(double time_s, estimators::Estimator& estimator) {
    if (power_losses_.empty()) return;
    PowerLoss& next = power_losses_.front();
    if (next.is_brown_out && time_s >= next.at_s - periodic_save_age_s &&
        !std::exchange(next.has_saved, true))
        estimator.save_periodically();
}

}  // namespace cellbench::bench
