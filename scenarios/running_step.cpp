#include "scenarios/running_step.hpp"

#include <algorithm>

namespace cellbench::scenarios {

RunningStep::RunningStep(const Action& action, const Scenario& scenario)
    : action_(action), scenario_(scenario) {
    if (action.soak_degc) soak_.emplace(*action.soak_degc);
    for (const Stop& stop : action.stops) {
        if (stop.signal == Stop::Signal::voltage_slope) slopes_.emplace_back(stop.threshold);
    }
}

void RunningStep::archive(StateArchive& fields) {
    fields(hold_a_, setpoint_, start_time_, end_time_, segment_end_, segment_, start_voltage_v_,
           start_current_a_, flow_, clipped_s_, is_starting_softly_);
    StateArchive::require(segment_ < (action_.profile ? action_.profile->size() : 1));
}

RunningStep::RunningStep(const Action& action, const Scenario& scenario, const Observation& start,
                         Range hold_a)
    : RunningStep(action, scenario) {
    hold_a_ = hold_a;
    start_time_ = start.time;
    end_time_ = start.time + (action.duration ? *action.duration : time_cap(start.sample));
    start_voltage_v_ = start.sample.voltage_v;
    start_current_a_ = start.is_interrupted ? missing : start.sample.current_a;
    if (action.profile) segment_end_ = start.time + action.profile->front().duration;
    update_setpoint(start.terminals());
    is_starting_softly_ = scenario.doubts_cells && may_overshoot(start.sample);
    start_softly(start);
}

/// How far the pack's voltage may move before it is halfway from the step's voltage stop to the limit.
std::optional<double> RunningStep::headroom_v(const Sample& sample) const {
    const bool charges = action_.activity == Activity::charge;
    if (!charges && action_.activity != Activity::discharge) return std::nullopt;
    const auto series = static_cast<double>(scenario_.pack.shape.series);
    const battery::Limits& limits = scenario_.limits;
    for (const Stop& stop : action_.stops) {
        const bool is_of_a_cell = stop.scope == Stop::Scope::any_cell && !sample.cell_voltage_v.empty();
        if (stop.signal != Stop::Signal::voltage || (stop.scope != Stop::Scope::pack && !is_of_a_cell))
            continue;
        const Range limit_v = is_of_a_cell
                                  ? limits.cell_voltage_v
                                  : limits.cell_voltage_v.scaled(series).intersection(limits.pack_voltage_v);
        if ((stop.direction == Stop::Direction::rising) != charges || !limit_v.contains(stop.threshold))
            continue;
        const double target_v = (stop.threshold + (charges ? limit_v.high : limit_v.low)) / 2;
        if (!is_of_a_cell) return target_v - sample.voltage_v;
        const auto [lowest_v, highest_v] = std::ranges::minmax(sample.cell_voltage_v);
        return series * (target_v - (charges ? highest_v : lowest_v));
    }
    return std::nullopt;
}

/// A worn cell's resistance could take it past its limit at once, before the step's stop is ever checked.
bool RunningStep::may_overshoot(const Sample& sample) const {
    constexpr double worn_resistance_factor = 5;
    const std::optional<double> room_v = action_.profile ? std::nullopt : headroom_v(sample);
    if (!room_v) return false;
    const battery::PackSpec& pack = scenario_.pack;
    const battery::CellStart& cell = pack.cells.front();
    const double pack_ohm = pack.cell->r0_ohm.at(0.5, cell.temperature_degc) * cell.traits.resistance_scale *
                            static_cast<double>(pack.shape.series) / static_cast<double>(pack.shape.parallel);
    const double step_a =
        current_for({action_.control, action_.level}, sample.voltage_v, 1e-9) - sample.current_a;
    return worn_resistance_factor * pack_ohm * std::abs(step_a) > std::abs(*room_v);
}

/// Has the source stop short of the limit, until it is seen to give the whole current.
void RunningStep::start_softly(const Observation& now) {
    const std::optional<double> room_v = is_starting_softly_ ? headroom_v(now.sample) : std::nullopt;
    if (!room_v) return;
    const double bound_v = std::round((now.terminals().voltage_v + *room_v) * 1e3) / 1e3;
    setpoint_.voltage_v = setpoint_.voltage_v.intersection(
        action_.activity == Activity::charge ? Range{.high = bound_v} : Range{.low = bound_v});
}

/// A step whose current is not set directly gets a day, or longer if it needs that to move two capacities.
Duration RunningStep::time_cap(const Sample& first) const {
    const bool is_constant_current = action_.control == Control::current && !action_.profile;
    if (action_.profile || action_.control == Control::voltage || action_.level == 0 ||
        (is_constant_current && !action_.clip_cell_v))
        return action_.time_cap;
    const double current_a = std::abs(current_for({action_.control, action_.level}, first.voltage_v, 1e-9));
    const double needed_s = 2 * seconds_per_hour * scenario_.pack.one_c_a() / current_a;
    return std::max<Duration>(std::chrono::hours(24),
                              to_duration(std::fmin(needed_s, allowed_duration_s.high)));
}

void RunningStep::delay(Duration pause) {
    end_time_ += pause;
    if (segment_end_ != never) segment_end_ += pause;
    for (VoltageSlope& slope : slopes_) slope.restart();
}

const Stop* RunningStep::find_slope_stop(const Observation& now) {
    if (now.is_held_back) std::ranges::for_each(slopes_, &VoltageSlope::restart);
    if (slopes_.empty() || now.is_interrupted || now.is_held_back) return nullptr;
    auto slope = slopes_.begin();
    for (const Stop& stop : action_.stops) {
        if (stop.signal != Stop::Signal::voltage_slope) continue;
        slope->add(now.sample.time_s, now.sample.voltage_v);
        const double size = std::abs((slope++)->v_per_s());
        if (stop.direction == Stop::Direction::rising ? size >= stop.threshold : size <= stop.threshold)
            return &stop;
    }
    return nullptr;
}

/// A source's bound usually lies beyond the limit, so that the limit trips. A step that has a stop well
/// before the limit needs no trip, so its source can be kept from passing the limit even while nothing checks
/// that stop.
void RunningStep::bound_within_limits(double error_v) {
    const auto series = static_cast<double>(scenario_.pack.shape.series);
    const Range safe_v = scenario_.limits.cell_voltage_v.scaled(series)
                             .intersection(scenario_.limits.pack_voltage_v)
                             .widened(-error_v);
    for (const Stop& stop : action_.stops) {
        if (stop.signal != Stop::Signal::voltage) continue;
        const double stop_v = stop.threshold * (stop.scope == Stop::Scope::pack ? 1 : series);
        if (!safe_v.widened(-2 * error_v - 0.005 * series).contains(stop_v)) continue;
        setpoint_.voltage_v = setpoint_.voltage_v.intersection(stop.direction == Stop::Direction::rising
                                                                   ? Range{.high = safe_v.high}
                                                                   : Range{.low = safe_v.low});
    }
}

void RunningStep::update_setpoint(const Sample& sample) {
    const battery::Limits& limits = scenario_.limits;
    const bool holds_voltage = action_.control == Control::voltage;
    setpoint_ = {.control = action_.control,
                 .level = action_.profile ? (*action_.profile)[segment_].level : action_.level,
                 .voltage_v = limits.backstop_voltage_v(scenario_.pack.shape),
                 .current_a = holds_voltage ? limits.working_current_a().intersection(hold_a_)
                                            : limits.backstop_current_a()};
    if (action_.max_current_a) {
        setpoint_.current_a =
            limits.current_a.intersection({-*action_.max_current_a, *action_.max_current_a});
    }
    if (scenario_.unwatched_error_v) bound_within_limits(*scenario_.unwatched_error_v);
    if (!action_.clip_cell_v) return;

    // The source sees only the pack. Its bounds are where the extreme cell would be at the clip, were
    // all cells to move alike; each tick corrects for their not doing so.
    const auto series = static_cast<double>(scenario_.pack.shape.series);
    Range clip_v = action_.clip_cell_v->scaled(series);
    if (sample.cell_voltage_v.size() > 1) {
        const auto [lowest_v, highest_v] = std::ranges::minmax(sample.cell_voltage_v);
        const auto to_millivolts = [](double volts) {
            return std::round(volts * 1e3) / 1e3;
        };  // fewer writes
        clip_v.low += to_millivolts(sample.voltage_v - series * lowest_v);
        clip_v.high += to_millivolts(sample.voltage_v - series * highest_v);
    }
    setpoint_.voltage_v = setpoint_.voltage_v.intersection(clip_v);
}

Sample RunningStep::predict_start(const Observation& start) const {
    const battery::PackSpec& pack = scenario_.pack;
    std::vector<double> siemens(pack.shape.series);
    for (std::size_t i = 0; i < start.truth.size(); ++i) {
        const CellTruth& cell = start.truth[i];
        const double degc =
            is_missing(cell.temperature_degc) ? pack.cells[i].temperature_degc : cell.temperature_degc;
        const double ohm =
            is_missing(cell.resistance_ohm) ? pack.cell->r0_ohm.at(cell.soc, degc) : cell.resistance_ohm;
        siemens[pack.shape.position_of(i)] += 1 / std::max(ohm, 1e-6);
    }
    double pack_ohm = 0;
    for (const double conductance : siemens) pack_ohm += 1 / conductance;

    Sample predicted = start.sample;
    predicted.current_a =
        current_for(setpoint_, predicted.voltage_v - pack_ohm * predicted.current_a, pack_ohm);
    const double change_a = predicted.current_a - start.sample.current_a;
    predicted.voltage_v += pack_ohm * change_a;
    for (std::size_t i = 0; i < predicted.cell_voltage_v.size(); ++i)
        predicted.cell_voltage_v[i] += change_a / siemens[i];
    return predicted;
}

bool RunningStep::is_clipped(const Observation& now) const {
    const Sample& sample = now.terminals();
    constexpr double nearly = 0.99;
    if (sample.current_a != 0 && !setpoint_.current_a.scaled(nearly).contains(sample.current_a)) {
        return action_.control != Control::current;
    }
    if (action_.control == Control::voltage) return false;
    const double margin_v = 0.002 * static_cast<double>(scenario_.pack.shape.series) + now.bound_error_v;
    if (setpoint_.voltage_v.widened(-margin_v).contains(sample.voltage_v)) return false;
    if (action_.control == Control::resistance) return true;
    const double delivered = sample.current_a * (action_.control == Control::power ? sample.voltage_v : 1);
    return std::abs(delivered) < nearly * std::abs(setpoint_.level);
}

std::string_view RunningStep::observe(const Observation& now, double interval_s) {
    count(now.sample, interval_s);
    if (!now.is_interrupted && is_clipped(now)) clipped_s_ += interval_s;
    const Stop* stop = first_holding(action_.stops, now.sample, now.truth, flow_, now.obeyed);
    const bool is_current_unsteady = now.is_interrupted || now.is_settling || now.is_held_back;
    if (stop != nullptr && (!is_current_unsteady || stop->signal != Stop::Signal::current)) return stop->text;
    if (const Stop* on_slope = find_slope_stop(now)) return on_slope->text;
    if (soak_ && soak_->has_settled(now.sample)) return "settled";
    if (soak_ && now.time >= end_time_)
        throw BenchError("the cells have not settled within 8 h of the soak; is the chamber running?");
    if (now.time >= end_time_) return action_.duration ? by_time : by_time_cap;

    while (now.time >= segment_end_) {
        segment_ = (segment_ + 1) % action_.profile->size();
        segment_end_ += (*action_.profile)[segment_].duration;
    }
    update_setpoint(now.terminals());
    if (is_starting_softly_ && !now.is_interrupted) {
        const double wanted_a = current_for({action_.control, action_.level}, now.sample.voltage_v, 1e-9);
        is_starting_softly_ = now.sample.current_a / wanted_a < 0.97;
    }
    start_softly(now);
    return {};
}

void RunningStep::report(const Sample& last, StepResult& result) const {
    result.charge_ah = flow_.charge_ah;
    result.energy_wh = flow_.energy_wh;
    // A change of current that is lost in the noise gives no resistance.
    const double change_a = last.current_a - start_current_a_;
    const bool is_pulse = action_.control == Control::current && !action_.profile && clipped_s_ == 0 &&
                          std::abs(change_a) >= 0.01 * scenario_.pack.one_c_a();
    if (!is_pulse) return;
    result.resistance_ohm = (last.voltage_v - start_voltage_v_) / change_a;
    result.current_change_a = change_a;
}

}  // namespace cellbench::scenarios
