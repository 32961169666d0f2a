#include "bench/scoring/excess.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/core.h>

namespace cellbench::bench {
namespace {

constexpr double own_error_soc = 0.01;  // that a device may add to what is explained
constexpr double widest_telling_extra = 0.05;

}  // namespace

Excess::Excess(const scenarios::Check& check, const Allowance& allowance, bool widens, std::size_t cells)
    : check_(check), allowance_(allowance), widens_(widens), previous_(cells) {}

/// The written limit holds until the explained error leaves the device too little of it.
double Excess::extra_for(double explained) const {
    const double limit = check_.bounds.high;
    return widens_ ? std::max(explained + std::min(own_error_soc, limit / 2) - limit, 0.0) : 0;
}

Uncertain Excess::of_error(std::size_t cell, double error, double doubt, bool is_in_window) {
    const Range explained = allowance_.errors(cell);
    const double extra = extra_for(error > 0 ? explained.high : -explained.low);
    const double excess = std::abs(error) - extra;
    if (is_in_window)
        least_extra_ = std::fmin(least_extra_, extra_for(std::max(explained.high, -explained.low)));
    if (is_in_window && excess > worst_excess_) {
        worst_excess_ = excess;
        extra_at_worst_ = extra;
    }
    if (is_missing(excess)) return {};
    return {std::max(excess, 0.0), {excess - doubt, std::max(excess + doubt, 0.0)}};
}

/// What the truth itself moves is no jump, and nor is what counting or a smooth filter moves in the interval.
Uncertain Excess::of_jump(std::size_t cell, const Answer& now) {
    const Answer before = std::exchange(previous_[cell], now);
    if (!before.exists) return Uncertain::within(0, 0);
    if (is_missing(now.estimate - before.estimate)) return {};
    double jump = std::fmin(std::abs(now.estimate - before.estimate), std::abs(now.error - before.error));
    if (widens_ && !is_missing(now.error - before.error)) {
        // A correction may remove an explained error. At a claimed one, the device may land on any that is.
        const Range explained = allowance_.earlier_errors(cell);
        const double removed = std::clamp(before.error, explained.low, explained.high);
        const Range landing = allowance_.errors(cell);
        const Range free = allowance_.may_snap() ? Range{std::min(before.error, landing.low),
                                                         std::max(before.error, landing.high)}
                                                 : Range{std::min(before.error, before.error - removed),
                                                         std::max(before.error, before.error - removed)};
        jump = std::min(jump, std::abs(now.error - std::clamp(now.error, free.low, free.high)));
    }
    return Uncertain::within(std::max(jump - allowance_.smooth_change(), 0.0), 0);
}

Uncertain Excess::of(std::size_t cell, double estimate, const Uncertain& truth, bool is_in_window) {
    const double error = estimate - truth.value;
    if (check_.metric == scenarios::Metric::max_jump) return of_jump(cell, {estimate, error, true});
    return of_error(cell, error, truth.range.high - truth.value, is_in_window);
}

bool Excess::was_too_wide() const {
    return least_extra_ > widest_telling_extra;
}

std::string Excess::note() const {
    if (was_too_wide() && worst_excess_ <= check_.bounds.high)
        return fmt::format(
            "not tested: with this cell, these sensors and its claims, a sound device could be {:.0f} points "
            "off",
            100 * (least_extra_ + check_.bounds.high));
    if (extra_at_worst_ < 0.0005 || worst_excess_ < 0) return "";
    return fmt::format("the error was {:.1f} points, less an allowance of {:.1f}",
                       100 * (worst_excess_ + extra_at_worst_), 100 * extra_at_worst_);
}

}  // namespace cellbench::bench
