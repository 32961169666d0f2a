#include "bench/diagnosis/classifier.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "bench/diagnosis/counting.hpp"
#include "bench/diagnosis/jumps.hpp"
#include "bench/diagnosis/onset.hpp"
#include "bench/diagnosis/phrases.hpp"
#include "bench/diagnosis/shapes.hpp"

namespace cellbench::bench {
namespace {

Finding no_clear_pattern(std::string evidence) {
    return {"unclear", "No clear pattern", std::move(evidence), 0};
}

Finding out_of_range(bool is_too_high) {
    return {"out_of_range", "Out of range",
            fmt::format("nothing holds the estimate {}", is_too_high ? "below 100 %" : "above 0 %")};
}

/// If jumps make up most of the growth, the largest of them.
std::optional<Finding> explain_by_jumps(const ErrorTrace& trace, const Growth& growth,
                                        std::span<const std::size_t> jumps) {
    double total = 0;
    std::optional<std::size_t> largest;
    for (const std::size_t i : jumps) {
        if (i <= growth.start || i > growth.end) continue;
        total += growth.sign * trace.change(i);
        if (!largest || growth.sign * trace.change(i) > growth.sign * trace.change(*largest)) largest = i;
    }
    if (!largest || total < 0.6 * growth.size) return std::nullopt;
    Finding finding = explain_jump(trace, *largest, jumps);
    finding.clarity *= std::min(growth.sign * trace.change(*largest) / growth.size, 1.0);
    return finding;
}

/// The explanations that ask for the most evidence go first.
Finding explain_gradual_error(const ErrorTrace& trace, const Growth& growth,
                              std::span<const std::size_t> jumps) {
    if (auto finding = explain_by_lost_reading(trace, growth, 30)) return *finding;
    if (auto finding = explain_by_lag(trace, growth)) return *finding;
    if (auto finding = explain_by_slow_correction(trace, growth)) return *finding;
    if (auto finding = explain_by_counting(trace, growth, jumps)) return *finding;
    if (auto finding = explain_by_first_rate(trace, growth)) return *finding;
    if (auto finding = explain_by_lost_reading(trace, growth, 3)) return *finding;
    if (auto finding = explain_by_load(trace, growth)) return *finding;
    if (auto finding = explain_by_first_load(trace, growth)) return *finding;
    return no_clear_pattern(
        fmt::format("the error grew by {} in {}{}", points_phrase(growth.size),
                    duration_phrase(trace[growth.end].time_s - trace[growth.start].time_s),
                    sensors_share_text(trace, growth)));
}

Finding explain_error(const ErrorTrace& trace, std::size_t worst) {
    const double beyond = trace[worst].estimate - std::clamp(trace[worst].estimate, 0.0, 1.0);
    if (beyond / trace[worst].error() > 0.7) return out_of_range(beyond > 0);
    if (auto finding = explain_by_other_cell(trace, worst)) return *finding;
    if (auto finding = explain_by_start(trace, worst)) return *finding;
    const Growth growth = trace.growth_to(worst);
    if (!(growth.size > 0.3 * std::abs(trace[worst].error())))
        return no_clear_pattern("most of the error was there from the start");

    const std::vector<std::size_t> jumps = find_jumps(trace, 0.05 * growth.size);
    const std::optional<Finding> jump = explain_by_jumps(trace, growth, jumps);
    // An estimate from the voltage alone jumps with each change of current, which is not the point.
    if (jump && (jump->pattern == "jump" || jump->pattern == "jump_at_correction")) {
        if (auto finding = explain_by_load(trace, growth); finding && jumps.size() > 1) return *finding;
    }
    if (jump) return *jump;
    if (auto finding = explain_by_standstill(trace, growth)) return *finding;
    return explain_gradual_error(trace, growth, jumps);
}

/// A check on jumps may measure over more than one sample, and so name a moment a little after the jump.
Finding explain_failed_smoothness(const ErrorTrace& trace, const CheckResult& result, std::size_t worst) {
    const std::vector<std::size_t> jumps = find_jumps(trace, 0.3 * result.value);
    std::optional<std::size_t> largest;
    for (const std::size_t i : jumps) {
        if (i > worst || trace[worst].time_s - trace[i].time_s > 60) continue;
        if (!largest || std::abs(trace.change(i)) > std::abs(trace.change(*largest))) largest = i;
    }
    Finding overall = explain_error(trace, trace.largest_error({}));
    const auto is_any_of = [&](const Words& patterns) {
        return std::ranges::count(patterns, overall.pattern) > 0;
    };
    if (largest) {
        const Finding jump = explain_jump(trace, *largest, jumps);
        const bool is_one_of_many = jumps.size() > 1 && jump.pattern.starts_with("jump");
        return is_one_of_many && is_any_of({"load_error", "lag"}) ? overall : jump;
    }
    // No sample stands out, so the estimate was moving fast for some time.
    if (is_any_of({"gain_error", "wrong_sign", "load_error", "lost_reading"}) &&
        std::abs(trace[trace.largest_error({})].error()) > result.value)
        return overall;
    return no_clear_pattern(
        fmt::format("the estimate moved by {}, but no one sample stands out from those around it",
                    points_phrase(result.value)));
}

Finding explain_broken_bound(const ErrorTrace& trace, const scenarios::Check& check, std::size_t worst) {
    const TracePoint& point = trace[worst];
    const bool is_too_high = point.estimate > check.bounds.high;
    if (is_too_high ? point.estimate > 1 : point.estimate < 0) return out_of_range(is_too_high);
    const double excess =
        is_too_high ? point.estimate - check.bounds.high : check.bounds.low - point.estimate;
    if ((is_too_high ? point.error() : -point.error()) < excess / 2)
        return no_clear_pattern("the truth itself was outside the limit");
    return explain_error(trace, worst);
}

}  // namespace

std::size_t worst_point(const ErrorTrace& trace, const scenarios::Check& check, const CheckResult& result) {
    using enum scenarios::Metric;
    if (check.metric == settling_time)
        return trace.nearest(std::min(result.window_s.low + result.value, result.window_s.high));
    if (is_missing(result.time_s)) return trace.largest_error(result.window_s);
    const std::size_t named = trace.nearest(result.time_s);
    const bool fell_short = (check.metric == max && result.value < check.bounds.low) ||
                            (check.metric == min && result.value > check.bounds.high);
    if (!fell_short) return named;
    // The estimate stopped there, and the truth went on.
    std::size_t last = named;
    while (last + 1 < trace.size() && std::abs(trace[last + 1].estimate - trace[named].estimate) < 5e-4)
        ++last;
    return trace.largest_error({trace[named].time_s, trace[last].time_s});
}

Finding classify(const ErrorTrace& trace, const scenarios::Check& check, const CheckResult& result,
                 std::size_t worst) {
    if (trace.size() < 3) return no_clear_pattern("the run has too few samples");
    if (!scenarios::judges_largest(check.metric)) return explain_broken_bound(trace, check, worst);
    if (result.value < check.bounds.low) return no_clear_pattern("the check asks for a larger value");
    return check.metric == scenarios::Metric::max_jump ? explain_failed_smoothness(trace, result, worst)
                                                       : explain_error(trace, worst);
}

}  // namespace cellbench::bench
