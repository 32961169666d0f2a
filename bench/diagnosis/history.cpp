#include "bench/diagnosis/history.hpp"

#include <algorithm>

namespace cellbench::bench {
namespace {

constexpr std::size_t most_kept_socs = 1'000'000;
constexpr std::size_t fewest_kept_samples = 512;
constexpr std::size_t most_kept_samples = 4096;

std::int32_t count_passed(const std::vector<double>& times_s, double time_s) {
    return static_cast<std::int32_t>(std::ranges::upper_bound(times_s, time_s) - times_s.begin());
}

std::uint8_t lost_readings(const Sample& seen) {
    const bool lacks_voltage = seen.cell_voltage_v.empty()
                                   ? is_missing(seen.voltage_v)
                                   : std::ranges::any_of(seen.cell_voltage_v, is_missing);
    return static_cast<std::uint8_t>(
        (is_missing(seen.current_a) ? Conditions::current : 0) | (lacks_voltage ? Conditions::voltage : 0) |
        (std::ranges::any_of(seen.temperature_degc, is_missing) ? Conditions::temperature : 0));
}

}  // namespace

bool is_on_estimated_soc(const scenarios::Check& check) {
    return check.signal.source == scenarios::Signal::Source::estimator &&
           check.signal.info->estimate == &CellEstimate::soc && check.metric != scenarios::Metric::coverage;
}

SocHistory::SocHistory(const scenarios::Scenario& scenario)
    : scenario_(scenario), cells_(scenario.pack.shape.cells()), rest_below_a_(scenario.pack.one_c_a() / 200) {
    for (const scenarios::Check& check : scenario.checks) {
        const std::size_t which = check.signal.estimator;
        if (!is_on_estimated_soc(check) || !check.has_limit() || std::ranges::count(estimators_, which) > 0)
            continue;
        estimators_.push_back(which);
        rest_below_a_ = std::max(rest_below_a_, scenario.estimators[which].claims.dead_band_a.value_or(0));
    }
    width_ = cells_ * (1 + estimators_.size());
    capacity_ = std::clamp(most_kept_socs / width_, fewest_kept_samples, most_kept_samples);
    if (estimators_.empty()) return;
    conditions_.reserve(capacity_);
    socs_.reserve(capacity_ * width_);
}

void SocHistory::advance(const Snapshot& snapshot, const Sample& seen) {
    const double interval_s = ++now_.sample == 0 ? 0 : snapshot.sample.time_s - now_.time_s;
    now_.time_s = snapshot.sample.time_s;
    now_.clock_s = seen.time_s;
    if (!is_missing(seen.current_a)) held_current_a_ = seen.current_a;
    now_.counted_ah += held_current_a_ * interval_s * (1 / seconds_per_hour);
    if (!is_missing(snapshot.sample.current_a)) now_.current_a = snapshot.sample.current_a;
    now_.rest_s = std::abs(now_.current_a) < rest_below_a_ ? now_.rest_s + interval_s : 0;

    const double first_v = seen.cell_voltage_v.empty()
                               ? seen.voltage_v / static_cast<double>(scenario_.pack.shape.series)
                               : seen.cell_voltage_v.front();
    now_.cell_v = {first_v, first_v};
    for (const double volts : seen.cell_voltage_v)
        now_.cell_v = {std::min(now_.cell_v.low, volts), std::max(now_.cell_v.high, volts)};
    now_.temperature_degc = snapshot.truth.front().temperature_degc;

    const std::uint8_t lost = lost_readings(seen);
    now_.newly_lost = static_cast<std::uint8_t>(lost & (lost ^ now_.lost));
    now_.lost = lost;
    now_.losses += now_.newly_lost != 0 ? 1 : 0;
    now_.power_cycles = count_passed(scenario_.power_cycles_s, snapshot.scenario_time_s());
    now_.brown_outs = count_passed(scenario_.brown_outs_s, snapshot.scenario_time_s());
}

void SocHistory::add(const Snapshot& snapshot, const Sample& seen, Estimates estimates) {
    if (estimators_.empty() || snapshot.truth.size() != cells_) return;
    advance(snapshot, seen);
    conditions_.push_back(now_);
    for (const CellTruth& cell : snapshot.truth) socs_.push_back(cell.soc);
    for (const std::size_t which : estimators_) {
        for (std::size_t cell = 0; cell < cells_; ++cell)
            socs_.push_back(estimates[which].empty() ? missing : estimates[which][cell].soc);
    }
}

double SocHistory::estimate(std::size_t index, std::size_t estimator, std::size_t cell) const {
    const auto slot =
        static_cast<std::size_t>(std::ranges::find(estimators_, estimator) - estimators_.begin());
    return slot == estimators_.size() ? missing : socs_[index * width_ + (slot + 1) * cells_ + cell];
}

void SocHistory::mark_jumps(std::vector<bool>& keeps) const {
    constexpr double smallest_jump = 0.002;
    std::vector<std::pair<double, std::size_t>> jumps;
    for (std::size_t i = 1; i < conditions_.size(); ++i) {
        if (conditions_[i].sample != conditions_[i - 1].sample + 1) continue;
        const auto change = [&](std::size_t at) {
            return socs_[i * width_ + at] - socs_[(i - 1) * width_ + at];
        };
        double largest = 0;
        for (std::size_t first = cells_; first < width_; first += cells_) {
            for (std::size_t cell = 0; cell < cells_; ++cell)
                largest = std::max(largest, std::abs(change(first + cell) - change(cell)));
        }
        if (largest > smallest_jump) jumps.emplace_back(largest, i);
    }
    const auto last = jumps.begin() + static_cast<std::ptrdiff_t>(std::min(jumps.size(), capacity_ / 32));
    std::ranges::nth_element(jumps, last, std::greater());
    for (const auto& [size, i] : std::ranges::subrange(jumps.begin(), last))
        keeps[i] = keeps[i - 1] = keeps[i - std::min<std::size_t>(i, 2)] = true;
}

void SocHistory::thin(std::span<const double> moments_s) {
    const std::size_t size = conditions_.size();
    while ((now_.sample / stride_) > static_cast<std::int64_t>(capacity_ / 2)) stride_ *= 2;
    std::vector<bool> keeps(size);
    for (std::size_t i = 0; i < size; ++i) keeps[i] = (conditions_[i].sample & (stride_ - 1)) == 0;
    keeps[1] = keeps[2] = true;  // a first answer may take some samples
    keeps.back() = true;         // the next sample may be a jump from it
    mark_jumps(keeps);
    moments_s = moments_s.first(std::min(moments_s.size(), capacity_ / 16));
    for (const double time_s : moments_s) {
        const std::size_t reach = std::min<std::size_t>(32, capacity_ / 16 / moments_s.size());
        const auto at = static_cast<std::size_t>(
            std::ranges::lower_bound(conditions_, time_s, {}, &Conditions::time_s) - conditions_.begin());
        for (std::size_t i = at - std::min(at, reach); i < std::min(size, at + reach + 1); ++i)
            keeps[i] = true;
    }
    std::size_t kept = 0;
    for (std::size_t i = 0; i < size; ++i) {
        if (!keeps[i]) continue;
        conditions_[kept] = conditions_[i];
        for (std::size_t at = 0; at < width_; ++at) socs_[kept * width_ + at] = socs_[i * width_ + at];
        ++kept;
    }
    conditions_.resize(kept);
    socs_.resize(kept * width_);
}

}  // namespace cellbench::bench
