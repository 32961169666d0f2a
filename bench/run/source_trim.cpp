#include "bench/run/source_trim.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace cellbench::bench {
namespace {

constexpr double clearly_better = 3;
constexpr double longest_settling_s = 10;
// These are for each cell in series.
constexpr double voltage_tolerance_v = 0.0003;
constexpr double most_outward_v = 0.01;

std::size_t side_of(double current_a) {
    return current_a > 0 ? 1 : 0;
}

}  // namespace

SourceTrim::SourceTrim(const instruments::Rig& rig, const battery::PackSpec& pack, const Accuracies& best)
    : rig_(rig),
      series_(static_cast<double>(pack.shape.series)),
      best_(best),
      source_(rig.source_accuracies()),
      error_v_(2 * source_.pack_voltage.bound(series_ * pack.cell->ratings.voltage_v.high)),
      has_voltmeter_(clearly_better * best.pack_voltage.offset < source_.pack_voltage.offset &&
                     source_.pack_voltage.offset > 0.001 * series_),
      lag_s_(to_seconds(rig.reading_lag())) {}

bool SourceTrim::has_ammeter_for(double current_a) const {
    return current_a != 0 && clearly_better * best_.pack_current.offset < source_.pack_current.offset;
}

/// Each correction at one level waits for more readings than the last, so that noise is not chased.
double SourceTrim::confirmed(double deviation, double tolerance) {
    deviations_ += deviation;
    if (++readings_ < readings_needed_) return 0;
    const double mean = std::exchange(deviations_, 0) / std::exchange(readings_, 0);
    readings_needed_ = std::min(2 * readings_needed_, 8);
    return std::abs(mean) > tolerance ? mean : 0;
}

void SourceTrim::follow_current(const Sample& sample) {
    const double most_a = 2 * source_.pack_current.bound(wanted_.level);
    const double deviation_a = sample.current_a - wanted_.level;
    const bool is_free =
        sent_.voltage_v.widened(-error_v_ - 0.002 * series_).contains(rig_.source_voltage_v());
    if (!is_free || !(std::abs(deviation_a) <= most_a)) return;
    const double tolerance_a = 0.2 * best_.pack_current.offset + 0.001 * std::abs(wanted_.level);
    double& trim_a = current_trim_a_.at(side_of(wanted_.level));
    trim_a = std::clamp(trim_a - confirmed(deviation_a, tolerance_a), -most_a, most_a);
}

void SourceTrim::follow_hold(const Sample& sample) {
    const Range allowed_a = wanted_.current_a.intersection(rig_.cycler().active().ratings.current_a);
    const double deviation_v = sample.voltage_v - wanted_.level;
    const bool is_regulating = allowed_a.scaled(0.98)
                                   .widened(-2 * source_.pack_current.bound(sample.current_a))
                                   .contains(sample.current_a);
    // At its current limit a hold has not reached its voltage, unless it has gone past it.
    const bool charges = sample.current_a > 0;
    const bool is_past = charges == (deviation_v > 0);
    is_settling_ = false;
    if (!(is_regulating || is_past) || !(std::abs(deviation_v) <= 2 * error_v_)) return;
    const double change_v = confirmed(deviation_v, voltage_tolerance_v * series_);
    const double outward_v = std::min(error_v_, most_outward_v * series_);
    const double trim_v =
        std::clamp(hold_trim_v_ - change_v, charges ? -error_v_ : -outward_v, charges ? outward_v : error_v_);
    is_settling_ = std::abs(trim_v - std::exchange(hold_trim_v_, trim_v)) > 0.001 * series_;
}

void SourceTrim::follow_clip(const Sample& sample) {
    const bool charges = wanted_.level > 0;
    const double wanted_a = current_for({wanted_.control, wanted_.level}, sample.voltage_v, 1e-9);
    if (std::abs(sample.current_a) > 0.95 * std::abs(wanted_a) - 2 * source_.pack_current.offset ||
        sample.current_a / wanted_a <= 0 || sample.cell_voltage_v.empty())
        return;
    const auto [lowest_v, highest_v] = std::ranges::minmax(sample.cell_voltage_v);
    const double room_v =
        series_ * ((charges ? clip_v_->high - highest_v : lowest_v - clip_v_->low) - voltage_tolerance_v);
    if (!(std::abs(room_v) <= 2 * error_v_)) return;
    double& inset_v = clip_inset_v_.at(side_of(wanted_.level));
    inset_v = std::clamp(inset_v - confirmed(room_v, voltage_tolerance_v * series_), 0.0, error_v_);
}

void SourceTrim::follow(const Snapshot& snapshot) {
    const Sample& sample = snapshot.sample;

    is_settling_ = is_settling_ && sample.time_s - wanted_at_s_ < longest_settling_s;
    if (snapshot.was_interrupted() || sample.time_s - sent_at_s_ <= lag_s_ || rig_.cycler().rests()) return;
    if (wanted_.control == Control::voltage) {
        if (has_voltmeter_) follow_hold(sample);
        return;
    }
    if (wanted_.control == Control::current && has_ammeter_for(wanted_.level)) follow_current(sample);
    if (clip_v_ && has_voltmeter_ && wanted_.control != Control::resistance) follow_clip(sample);
}

Setpoint SourceTrim::trimmed(const Setpoint& wanted, std::optional<Range> clip_v, double time_s) {
    if (wanted.control != wanted_.control || wanted.level != wanted_.level) {
        wanted_at_s_ = time_s;
        deviations_ = readings_ = 0;
        readings_needed_ = 1;
        hold_trim_v_ = 0;
        is_settling_ = has_voltmeter_ && wanted.control == Control::voltage;
    }
    wanted_ = wanted;
    clip_v_ = clip_v;

    Setpoint sent = wanted;
    if (wanted.control == Control::voltage) sent.level += hold_trim_v_;
    if (wanted.control == Control::current && has_ammeter_for(wanted.level)) {
        sent.level += current_trim_a_.at(side_of(wanted.level));
        // Only a source that works both ways has one offset on both sides of 0 A.
        const bool can_cross = rig_.bench().charger == rig_.bench().discharger;
        if (sent.level / wanted.level <= 0 && !can_cross) sent.level = wanted.level / 100;
    }
    if (clip_v && has_voltmeter_) {
        sent.voltage_v.low += clip_inset_v_[0];
        sent.voltage_v.high -= clip_inset_v_[1];
    }
    if (sent.control != sent_.control || sent.level != sent_.level) sent_at_s_ = time_s;
    return sent_ = sent;
}

}  // namespace cellbench::bench
