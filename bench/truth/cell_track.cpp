#include "bench/truth/cell_track.hpp"

#include <utility>

#include <fmt/core.h>

#include "core/units.hpp"

namespace cellbench::bench {
namespace {

// Two sigma reach a cell that has only 70 % of its stated capacity.
constexpr double unmeasured_capacity_sigma = 0.23;
constexpr double least_stated_soc_sigma = 0.002;
// On a flatter curve than gives this, the voltage cannot confirm a stated SOC.
constexpr double confirming_sigma = 0.03;
constexpr double unwatched_imbalance_sigma = 0.05;
constexpr double side_reaction_sigma = 0.0003;                       // of throughput
constexpr double self_discharge_sigma_per_s = 0.015 / (30 * 86400);  // 1.5 % a month
constexpr double tight_anchor_sigma = 0.03;

// Anchors that are closer together than this would share their errors, so each window gives only its best.
constexpr double window_throughput = 0.05;
constexpr double window_s = 6 * seconds_per_hour;
constexpr double gauge_interval_s = 4;

double or_else(double value, double fallback) {
    return is_missing(value) ? fallback : value;
}

}  // namespace

std::string soc_text(SocEstimate estimate) {
    return fmt::format("{:.2f} % (sigma {:.2f})", 100 * estimate.soc, 100 * estimate.sigma);
}

CellTrack::CellTrack(const TrackSetup& setup, const VoltageGauge& gauge, Notify notify)
    : setup_(setup), gauge_(gauge), notify_(std::move(notify)) {
    opening_rest_->add(0, gauge.voltage_v());
    restart(-1);
}

/// With no `stated` start, the filter starts from the voltage.
CellTrack::Hypothesis CellTrack::make_hypothesis(FileErrors errors, std::optional<SocEstimate> stated) const {
    const double gain_sigma = setup_.current.share / std::numbers::sqrt3;
    FilterPriors priors{
        .scale = std::hypot(or_else(setup_.capacity_sigma, unmeasured_capacity_sigma), gain_sigma),
        .offset_per_s = std::hypot(setup_.current.sigma(0) / (seconds_per_hour * setup_.capacity_ah),
                                   self_discharge_sigma_per_s),
        .asymmetry = std::hypot(gain_sigma, side_reaction_sigma),
        .ocv_offset_v = std::hypot(errors.ocv_offset_v, gauge_.meter_sigma_v()),
        .hysteresis_v = errors.hysteresis_v,
        .polarization = errors.polarization,
        .fade_per_root_throughput = errors.fade_per_root_throughput};
    if (setup_.is_calibrated) {
        // It meets the same few points of its curve with the same meters, over days and not months.
        priors.fade_per_root_throughput = 0.0003;
        priors.wander = 0.1;
        priors.forgetting = 0.01;
    }
    SocEstimate start = stated.value_or(gauge_.read(errors));
    if (!setup_.is_watched && is_missing(setup_.stated_soc_sigma))
        start.sigma = std::hypot(start.sigma, unwatched_imbalance_sigma);
    Hypothesis hypothesis{errors, SocFilter(start, priors)};
    if (start.sigma < tight_anchor_sigma) hypothesis.anchored = {start.soc, start.soc};
    if (stated || !setup_.is_watched) return hypothesis;

    // As an anchor, the first voltage shares the file's errors with those that follow.
    if (const auto anchor = gauge_.anchor({}, hypothesis.filter, errors)) {
        hypothesis.filter = SocFilter({start.soc, 1}, priors);
        hypothesis.filter.add(*anchor);
    }
    return hypothesis;
}

/// Starts both filters afresh, from the voltage as it is now.
void CellTrack::restart(double from_s) {
    const bool is_rough = gauge_.cell().is_rough;
    FileErrors filed = is_rough ? rough : as_filed;
    filed.ocv_offset_v = or_else(setup_.ocv_sigma_v, filed.ocv_offset_v);
    FileErrors wide = is_rough ? rough : worn;
    wide.ocv_offset_v = std::max(wide.ocv_offset_v, filed.ocv_offset_v);
    const double unrested_sigma_v = opening_rest_->remaining_sigma_v(setup_.voltage.offset / 4);

    // A stated SOC and the voltage are two witnesses. If they agree, the cell has rested, too.
    gauge_.set_unrested(0);
    const SocEstimate by_file = gauge_.read(filed);
    const double gap = setup_.stated_soc ? std::abs(*setup_.stated_soc - by_file.soc) : missing;
    const bool agrees =
        setup_.is_watched && !is_rough && by_file.sigma < confirming_sigma && gap < 2 * by_file.sigma;
    gauge_.set_unrested(agrees ? 0 : unrested_sigma_v);

    std::optional<SocEstimate> stated;
    start_warning_.clear();
    if (setup_.stated_soc) {
        const SocEstimate if_worn = gauge_.read(wide);
        const double vouched = setup_.stated_soc_sigma;
        const bool is_contradicted =
            setup_.is_watched && gap > 3 * std::hypot(by_file.sigma, or_else(vouched, 0));
        const double unconfirmed = std::max(gap, if_worn.sigma + gap / 2);
        stated = {*setup_.stated_soc, !is_missing(vouched) && !is_contradicted ? vouched
                                      : agrees ? std::hypot(least_stated_soc_sigma, gap, by_file.sigma / 2)
                                               : unconfirmed};
        if (is_contradicted) {
            start_warning_ = fmt::format(
                "cell {} is stated to be at {}, but its {} means {}; truth starts that much less sure",
                setup_.cell + 1, format_quantity(stated->soc, Dimension::fraction),
                format_quantity(gauge_.voltage_v(), Dimension::voltage), soc_text(by_file));
        }
    }
    as_filed_.reset();
    if (!is_rough && (agrees || (!is_missing(setup_.ocv_sigma_v) && start_warning_.empty())))
        as_filed_ = make_hypothesis(filed, stated);
    worn_ = make_hypothesis(wide, stated);
    start_ = active().filter.at({});
    note_segment(from_s);
}

void CellTrack::end_opening_rest() {
    if (!opening_rest_) return;
    if (tally_.time_s > 0) restart(tally_.time_s);
    opening_rest_.reset();
    if (!start_warning_.empty()) notify_({0, "warning", start_warning_});
}

void CellTrack::note_segment(double from_s) {
    while (!segments_.empty() && segments_.back().from_s >= from_s) segments_.pop_back();
    segments_.push_back(active().filter.segment(from_s));
}

/// The moment of a change of current is known only to about half a second.
double CellTrack::timing_sigma(double current_a) const {
    return 0.5 * current_a / (seconds_per_hour * setup_.capacity_ah);
}

SocEstimate CellTrack::update(const Reading& reading) {
    if (is_missing(reading.current_a)) return {missing, missing};  // the run ends at this sample
    const double interval_s = reading.time_s - tally_.time_s;
    rested_s_ = reading.mean_current_a == 0 ? rested_s_ + interval_s : 0;
    const double step_a = reading.current_a - std::exchange(current_a_, reading.current_a);
    const double moved = (reading.current_a * interval_s - step_a * reading.change_delay_s +
                          reading.unstored_ah * seconds_per_hour) /
                         (seconds_per_hour * setup_.capacity_ah);
    const double noise_a = setup_.capacity_ah / 200 + 2 * setup_.current.offset;
    if (std::abs(reading.current_a) > noise_a || std::abs(tally_.charge) > 0.002) end_opening_rest();
    tally_ = {tally_.charge + (moved > 0 ? moved * setup_.coulombic_efficiency : moved), reading.time_s,
              tally_.throughput + std::abs(moved)};
    if (reading.unmeasured_ah > 0) {
        end_opening_rest();
        take_landmark();
        for (auto* hypothesis : {&as_filed_, &worn_}) {
            if (!*hypothesis) continue;
            take_anchor(**hypothesis);
            (*hypothesis)->filter.add_gap(tally_, reading.unmeasured_ah / setup_.capacity_ah);
        }
        note_segment(reading.time_s - interval_s);
    }

    const SocEstimate counted = now();
    const double current_a = reading.current_a / setup_.members;
    const double unstored_a = interval_s > 0 ? reading.unstored_ah * seconds_per_hour / interval_s : 0;
    gauge_.follow({interval_s, current_a + unstored_a / setup_.members, current_a, reading.voltage_v,
                   counted.soc, reading.temperature_degc});
    const bool has_voltage = !is_missing(reading.voltage_v) && interval_s > 0;
    if (has_voltage && opening_rest_) {
        if (opening_rest_->add(reading.time_s, reading.voltage_v)) restart(reading.time_s);
    } else if (has_voltage && setup_.is_watched && reading.time_s - gauged_at_s_ >= gauge_interval_s) {
        check_fit(reading.time_s - std::exchange(gauged_at_s_, reading.time_s));
        if (as_filed_) seek_anchor(*as_filed_);
        seek_anchor(*worn_);
    }
    if (has_voltage && !opening_rest_ && setup_.is_watched) watch_landmarks(reading.mean_current_a);
    return {counted.soc, std::hypot(counted.sigma, timing_sigma(reading.current_a))};
}

/// Holds the voltage against the file with nothing corrected, so that no error can hide behind another.
void CellTrack::check_fit(double interval_s) {
    constexpr double patience_s = 10;
    if (!as_filed_) return;
    const double soc = start_.soc + tally_.charge;
    const double counting = setup_.current.share * tally_.throughput +
                            setup_.current.offset * tally_.time_s / (seconds_per_hour * setup_.capacity_ah);
    const bool fits =
        gauge_.misfit_v(Range{soc, soc}.widened(2 * start_.sigma + std::min(counting, 0.01))) <= 0;
    misfit_s_ = fits ? 0 : misfit_s_ + std::min(interval_s, gauge_interval_s);
    if (misfit_s_ < patience_s) return;
    as_filed_.reset();
    note_segment(tally_.time_s);
    notify_({tally_.time_s, "truth",
             fmt::format("cell {} does not follow its file closely, so its truth allows for a worn cell",
                         setup_.cell + 1)});
}

void CellTrack::seek_anchor(Hypothesis& hypothesis) {
    if (is_referenced() || landmark_) return;
    if (tally_.throughput - hypothesis.window_start.throughput > window_throughput ||
        tally_.time_s - hypothesis.window_start.time_s > window_s) {
        take_anchor(hypothesis);
    }
    if (tally_.throughput < 0.01) return;  // this is still the voltage that the start was taken from
    const auto anchor = gauge_.anchor(tally_, hypothesis.filter, hypothesis.errors);
    if (!anchor) return;
    if (!hypothesis.candidate || anchor->corrected.sigma <= hypothesis.candidate->corrected.sigma)
        hypothesis.candidate = anchor;
}

void CellTrack::take_anchor(Hypothesis& hypothesis) {
    hypothesis.window_start = tally_;
    if (!hypothesis.candidate) return;
    const Anchor anchor = *std::exchange(hypothesis.candidate, std::nullopt);
    const SocEstimate counted = hypothesis.filter.at(anchor.tally);
    const SocEstimate& measured = anchor.corrected;
    const bool disagrees = hypothesis.filter.disagreement(anchor) > 3;
    if (disagrees && !std::exchange(hypothesis.has_widened, true))
        hypothesis.filter.widen_priors(std::abs(measured.soc - counted.soc), unmeasured_capacity_sigma);
    hypothesis.filter.add(anchor);
    const bool is_tight = measured.sigma < tight_anchor_sigma;
    hypothesis.note(measured);
    if (&hypothesis != &active()) return;
    note_segment(tally_.time_s);
    const bool is_a_gain = is_tight && measured.sigma < counted.sigma / 2;
    if (!disagrees && !is_a_gain) return;
    notify_({anchor.tally.time_s, disagrees ? "warning" : "anchor",
             fmt::format("cell {} was counted to {}, and its voltage means {}{}", setup_.cell + 1,
                         soc_text(counted), soc_text(measured),
                         disagrees ? "; is its stated capacity or first SOC wrong?" : "")});
}

void CellTrack::Hypothesis::note(SocEstimate anchor) {
    if (anchor.sigma < tight_anchor_sigma)
        anchored = {std::min(anchored.low, anchor.soc), std::max(anchored.high, anchor.soc)};
}

void CellTrack::resume(std::size_t cell, Notify notify) {
    setup_.cell = cell;
    notify_ = std::move(notify);
    is_in_reference_cycle_ = false;
}

void CellTrack::idle(double duration_s) {
    if (!(duration_s > 0)) return;
    gauge_.follow(
        {.duration_s = duration_s, .soc = now().soc, .temperature_degc = gauge_.temperature_degc()});
    worn_->filter.add_gap(tally_, self_discharge_sigma_per_s * duration_s);
    note_segment(tally_.time_s);
    idle_s_ += duration_s;
}

void CellTrack::finish() {
    end_opening_rest();
    take_landmark();
    rested_s_ = 0;
    Hypothesis& chosen = as_filed_ ? *as_filed_ : *worn_;
    take_anchor(chosen);
    chosen.filter.smooth();
    const auto [factor, sigma] = chosen.filter.capacity_factor();
    if (setup_.is_calibrated || std::abs(factor - 1) < 0.02 + 3 * sigma) return;
    notify_({tally_.time_s, "warning",
             fmt::format("cell {} seems to hold {:.0f} % of its stated capacity; is its stated capacity or "
                         "first SOC wrong?",
                         setup_.cell + 1, 100 * factor)});
}

double CellTrack::capacity_sigma() const {
    const Hypothesis& chosen = active();
    const bool is_vouched_for = !is_missing(setup_.capacity_sigma) && !chosen.has_widened;
    if (!chosen.has_seen_both_ends() && !is_vouched_for) return unbounded;
    // The meter's gain cancels in an SOC, but not in a capacity that it has measured.
    return std::hypot(chosen.filter.capacity_factor().sigma,
                      is_vouched_for ? 0 : setup_.current.share / std::numbers::sqrt3);
}

void CellTrack::correct(double time_s, CellTruth& truth, Tally& counted) const {
    if (is_missing(truth.soc)) return;
    // The counted charge is not stored, but follows from the SOC that it gave.
    const double throughput = counted.throughput + std::abs(truth.current_a) * (time_s - counted.time_s) /
                                                       (seconds_per_hour * setup_.capacity_ah);
    const CountSegment& live = *(std::ranges::lower_bound(segments_, time_s, {}, &CountSegment::from_s) - 1);
    counted = live.tally_at(truth.soc, time_s, throughput);
    const auto [soc, capacity_factor] = active().filter.in_hindsight(counted);
    truth.soc = soc.soc;
    truth.soc_sigma = std::hypot(soc.sigma, timing_sigma(truth.current_a));
    if (std::isfinite(capacity_sigma())) truth.capacity_ah = setup_.capacity_ah * capacity_factor;
}

}  // namespace cellbench::bench
