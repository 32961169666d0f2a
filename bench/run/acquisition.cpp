#include "bench/run/acquisition.hpp"

#include <utility>

namespace cellbench::bench {

Acquisition::Acquisition(const scenarios::Scenario& scenario, instruments::Rig& rig, GlitchFilter& filter,
                         CurrentZero& zero)
    : rig_(rig),
      filter_(filter),
      zero_(zero),
      meters_(rig, scenario.pack),
      shape_(scenario.pack.shape),
      settling_s_(2 + to_seconds(rig.reading_lag())) {}

/// A source that is off may not be reading at all, so its own zero shows only while it is on.
void Acquisition::follow_zero(Sample& sample, bool has_rested) {
    const instruments::Cycler& cycler = rig_.cycler();
    if (!cycler.rests()) zero_.note_current();
    if (meters_.reads_source_current() && cycler.driving() == nullptr) return;
    if (has_rested)
        zero_.add_rest(sample, meters_.accuracies(),
                       cycler.driving() != nullptr ? cycler.active().rest_error_a() : 0);
    zero_.apply(sample);
}

void Acquisition::take_zero() {
    constexpr Duration pause_between_readings = std::chrono::milliseconds(250);
    for (int left = zero_.is_known() ? 0 : 2 * CurrentZero::least_readings; left > 0; --left) {
        rig_.wait_until(rig_.clock().now() + pause_between_readings);
        filter_.read(reading_);
        meters_.apply(reading_);
        follow_zero(reading_, true);
    }
}

/// A source changes its range with the current, and each range has an offset of its own.
Accuracies Acquisition::accuracies() const {
    Accuracies zeroed = meters_.accuracies();
    if (meters_.reads_source_current()) return zeroed;
    zeroed.pack_current.offset = zero_.offset_left_a(zeroed.pack_current.offset);
    if (shape_.parallel == 1 || rig_.bench().count(instruments::Probe::Kind::cell_current) == 0)
        zeroed.cell_current = zeroed.pack_current;
    return zeroed;
}

/// Returns the time of the first whole reading. If none comes, the lost one stands, so that a limit names it.
Duration Acquisition::wait_for_readings(Duration lost_at) {
    constexpr Duration pause_between_tries = std::chrono::milliseconds(200);
    rig_.interrupt(rig_.clock().now());
    for (Sample again; rig_.clock().now() < lost_at + rig_.bench().link_patience;) {
        const Duration time = filter_.read(again);
        if (!filter_.has_lost_reading(again)) {
            reading_ = std::move(again);
            return time;
        }
        rig_.wait_until(rig_.clock().now() + pause_between_tries);
    }
    has_given_up_ = true;
    return lost_at;
}

Duration Acquisition::read(const Setpoint& wanted) {
    Duration time = filter_.read(reading_);
    if (filter_.has_lost_reading(reading_)) time = wait_for_readings(time);

    std::swap(raw_, reading_);
    change_delay_ = std::max(rig_.changed_at() - std::exchange(read_at_, time), Duration{});
    is_new_setpoint_ = std::exchange(wanted_, wanted) != wanted;

    delay_ = {};
    const std::optional<instruments::Interruption> cut = rig_.take_interruption();
    was_interrupted_ = cut.has_value() && !has_given_up_;
    if (!was_interrupted_) return time;
    read_at_ = time = std::max(time, cut->latest);
    delay_.doubt = (cut->latest - cut->earliest) / 2;
    delay_.length = time - cut->earliest - delay_.doubt;
    return time;
}

/// A current stands for the interval before it, so it becomes the mean over that interval.
void Acquisition::spread_flow(Snapshot& snapshot, double interval_s, double flowing_a,
                              Pause::Cause cause) const {
    Sample& sample = snapshot.sample;
    const double share = delay_.unwatched_s / interval_s;
    sample.current_a = share * flowing_a;
    for (std::size_t cell = 0; cell < sample.cell_current_a.size(); ++cell) {
        const double surplus_a =
            previous_.cell_current_a[cell] - previous_.current_a / static_cast<double>(shape_.parallel);
        sample.cell_current_a[cell] = share * (flowing_a / static_cast<double>(shape_.parallel) +
                                               (is_missing(surplus_a) ? 0 : surplus_a));
    }
    snapshot.pause = {cause, previous_.time_s + delay_.unwatched_s, sample.time_s, delay_.doubt_ah};
    snapshot.paused_s += snapshot.pause.end_s - snapshot.pause.start_s;
}

void Acquisition::account_for_interruption(Snapshot& snapshot, double interval_s) {
    const bool is_known = !is_new_setpoint_ || wanted_.control != Control::voltage;
    // The sample before may itself be the mean over an interruption.
    const bool goes_by_setpoint = wanted_.control != Control::voltage && (is_new_setpoint_ || follows_pause_);
    const double flowing_a =
        goes_by_setpoint ? current_for({wanted_.control, wanted_.level}, snapshot.sample.voltage_v, 1e-9)
                         : previous_.current_a;
    delay_.unwatched_s = std::clamp(interval_s - to_seconds(delay_.length), 0.0, interval_s);
    // The next sample's current counts for its whole interval, though the source needs a moment to start.
    constexpr double starting_s = 1;
    const double doubtful_s =
        to_seconds(delay_.doubt) + starting_s + (is_known ? 0.05 : 1) * delay_.unwatched_s;
    delay_.doubt_ah =
        std::max(std::abs(flowing_a), std::abs(previous_.current_a)) * doubtful_s / seconds_per_hour;
    spread_flow(snapshot, interval_s, flowing_a, Pause::Cause::link);
}

void Acquisition::account_for_restart(Snapshot& snapshot, double interval_s) {
    const auto& [checkpoint, gap] = *std::exchange(restart_, nullptr);
    delay_ = {to_duration(interval_s - gap.flowed_s), to_duration(gap.doubt_s), gap.doubt_ah, gap.flowed_s};
    spread_flow(snapshot, interval_s, checkpoint.flowing_a, Pause::Cause::restart);
}

void Acquisition::fill(Snapshot& snapshot, double time_s) {
    const double interval_s = time_s - snapshot.sample.time_s;
    raw_.time_s = time_s;
    was_interrupted_ = was_interrupted_ || restart_ != nullptr;
    follows_pause_ = snapshot.is_paused();
    if (was_interrupted_) previous_ = snapshot.sample;
    snapshot.sample = raw_;
    meters_.apply(snapshot.sample);
    if (!rig_.cycler().rests() || was_interrupted_) driven_at_s_ = time_s;
    if (meters_.accuracies().pack_current.offset > 0)
        follow_zero(snapshot.sample, time_s - driven_at_s_ > settling_s_);
    if (shape_.series == 1 && raw_.cell_voltage_v.empty())
        snapshot.sample.cell_voltage_v.assign(1, raw_.voltage_v);
    if (rig_.is_blind()) {
        snapshot.sample.voltage_v = missing;
        std::ranges::fill(snapshot.sample.cell_voltage_v, missing);
    }
    snapshot.pause = {};
    snapshot.change_delay_s = was_interrupted_ ? 0 : std::min(to_seconds(change_delay_), interval_s);
    if (restart_ != nullptr)
        account_for_restart(snapshot, interval_s);
    else if (was_interrupted_ && interval_s > 0)
        account_for_interruption(snapshot, interval_s);
    if (!is_missing(snapshot.sample.current_a))
        snapshot.charge_ah += snapshot.sample.current_a * interval_s / seconds_per_hour;
}

}  // namespace cellbench::bench
