#include "bench/diagnosis/shapes.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "bench/diagnosis/line_fit.hpp"
#include "bench/diagnosis/phrases.hpp"

namespace cellbench::bench {
namespace {

struct Standstill {
    std::size_t first = 0;
    std::size_t last = 0;
    double grown = 0;
};

/// The stretches in which the estimate stayed within `tolerance`, each with how far the error grew in it.
std::vector<Standstill> standstills_in(const ErrorTrace& trace, std::size_t first, std::size_t last,
                                       double sign, double tolerance) {
    std::vector<Standstill> found;
    for (std::size_t start = first, i = first; i <= last; ++i) {
        if (i < last && std::abs(trace[i + 1].estimate - trace[start].estimate) <= tolerance) continue;
        if (i > start) found.push_back({start, i, sign * (trace[start].truth - trace[i].truth)});
        start = i + 1;
    }
    return found;
}

/// The median of the estimate's second differences, which a smooth course does not have.
double jitter_of(const ErrorTrace& trace) {
    std::vector<double> bends;
    for (std::size_t i = 2; i < trace.size(); ++i)
        bends.push_back(std::abs(trace[i].estimate - 2 * trace[i - 1].estimate + trace[i - 2].estimate));
    const auto middle = bends.begin() + std::ssize(bends) / 2;
    std::ranges::nth_element(bends, middle);
    return bends.empty() ? 0 : *middle;
}

/// The truth through a first-order filter.
std::vector<double> smoothed_truth(const ErrorTrace& trace, double time_constant_s) {
    std::vector<double> smoothed{trace[0].truth};
    for (std::size_t i = 1; i < trace.size(); ++i) {
        const double ratio = std::max((trace[i].time_s - trace[i - 1].time_s) / time_constant_s, 1e-12);
        const double behind = smoothed.back() - trace[i - 1].truth;
        const double moved = trace[i].truth - trace[i - 1].truth;
        smoothed.push_back(trace[i].truth + behind * std::exp(-ratio) + moved * std::expm1(-ratio) / ratio);
    }
    return smoothed;
}

std::vector<double> delayed_truth(const ErrorTrace& trace, double delay_s) {
    std::vector<double> delayed;
    std::size_t next = 1;
    for (const TracePoint& point : trace.points) {
        while (next + 1 < trace.size() && trace[next].time_s < point.time_s - delay_s) ++next;
        const TracePoint& from = trace[next - 1];
        const double interval_s = std::max(trace[next].time_s - from.time_s, 1e-12);
        const double share = std::clamp((point.time_s - delay_s - from.time_s) / interval_s, 0.0, 1.0);
        delayed.push_back(std::lerp(from.truth, trace[next].truth, share));
    }
    return delayed;
}

struct Trailing {
    double time_s = 0;
    double slope = 0;  // of the error against the distance by which such a follower trails: 1 for a true lag
    double misfit = unbounded;  // as a share of the growth
};

/// The follower of the truth whose error is most like this one over the whole trace, with a slope in
/// `slopes`.
Trailing best_follower(const ErrorTrace& trace, const Growth& growth, const auto& follow, Range slopes) {
    std::vector<double> errors;
    errors.reserve(trace.size());
    for (const TracePoint& point : trace.points) errors.push_back(point.error());
    Trailing best;
    // A follower that takes most of the run to settle cannot be told from a gain error.
    const double longest_s = (trace.points.back().time_s - trace[0].time_s) / 4;
    for (int step = 0; step < 60; ++step) {
        const double time_s = longest_s * std::pow(0.87, step);
        std::vector<double> behind = follow(trace, time_s);
        for (std::size_t i = 0; i < behind.size(); ++i) behind[i] -= trace[i].truth;
        const LineFit fit = fit_line(errors, behind);
        const double explained = growth.sign * fit.slopes[0] * (behind[growth.end] - behind[growth.start]);
        if (slopes.contains(fit.slopes[0]) && explained > 0.6 * growth.size &&
            fit.misfit / growth.size < best.misfit)
            best = {time_s, fit.slopes[0], fit.misfit / growth.size};
    }
    return best;
}

}  // namespace

std::optional<Finding> explain_by_other_cell(const ErrorTrace& trace, std::size_t worst) {
    const std::size_t cells = trace.scenario.pack.shape.cells();
    if (cells == 1) return std::nullopt;
    std::vector<double> distances(cells + 1);  // from each cell, and then from their mean
    double own = 0;
    const scenarios::Claims& claims = trace.spec.claims;
    for (const TracePoint& point : trace.points) {
        double mean = 0;
        for (std::size_t cell = 0; cell < cells; ++cell) {
            const double soc = trace.history.true_soc(point.row, cell);
            distances[cell] += std::abs(point.estimate - claims.shown(soc));
            mean += soc / static_cast<double>(cells);
        }
        distances[cells] += std::abs(point.estimate - claims.shown(mean));
        own += std::abs(point.error());
    }
    const auto nearest = std::ranges::min_element(distances);
    const bool is_lasting = own / static_cast<double>(trace.size()) > 0.3 * std::abs(trace[worst].error());
    if (!is_lasting || !(*nearest < 0.15 * own)) return std::nullopt;
    const auto other = static_cast<std::size_t>(nearest - distances.begin());
    const bool is_of_cell = claims.soc_of == scenarios::Claims::SocOf::cell;
    return Finding{
        "other_cell", "Another cell's SOC",
        fmt::format("{} follows {}, within {} on average",
                    is_of_cell ? fmt::format("the estimate for cell {}", trace.cell + 1) : "the estimate",
                    other == cells ? "the mean of the cells" : fmt::format("cell {}", other + 1),
                    points_phrase(*nearest / static_cast<double>(trace.size()))),
        1 - *nearest / own};
}

std::optional<Finding> explain_by_start(const ErrorTrace& trace, std::size_t worst) {
    // Firmware may take a few samples to give its first real answer.
    const std::size_t first = std::min<std::size_t>(2, worst);
    const double error = trace[worst].error();
    if (trace[first].sample > 2) return std::nullopt;
    double total = 0;
    for (std::size_t i = first; i <= worst; ++i) {
        if (!(trace[i].error() / error > 0.4)) return std::nullopt;
        total += trace[i].error();
    }
    const double mean = total / static_cast<double>(worst - first + 1);
    const std::vector<double>& guesses = trace.spec.first_soc;
    const double guess_error = guesses.empty() ? missing : guesses[trace.cell] - trace[0].truth;
    if (Range{0.7, 1.3}.contains(trace[0].error() / guess_error) && error / guess_error < 1.3) {
        return Finding{
            "uncorrected", "A first guess that was not corrected",
            fmt::format("it was given an SOC {}, and was still {} after {}", error_phrase(guess_error),
                        error_phrase(error), duration_phrase(trace[worst].time_s - trace[0].time_s))};
    }
    const bool is_steady =
        Range{0.7, 1.4}.contains(mean / error) && Range{0.6, 1.5}.contains(trace[first].error() / error);
    if (!is_steady) return std::nullopt;
    return Finding{"offset", "An offset",
                   fmt::format("the estimate was about {} from its first readings on", error_phrase(mean)),
                   0.9};
}

std::optional<Finding> explain_by_standstill(const ErrorTrace& trace, const Growth& growth) {
    const double tolerance = std::clamp(4 * jitter_of(trace), 0.01 * growth.size, 0.1 * growth.size);
    const auto stills = standstills_in(trace, growth.start, growth.end, growth.sign, tolerance);
    const auto longest = std::ranges::max_element(stills, {}, &Standstill::grown);
    if (longest == stills.end() || longest->grown < 0.6 * growth.size) return std::nullopt;
    const TracePoint& first = trace[longest->first];
    const TracePoint& last = trace[longest->last];
    const double duration_s = last.time_s - first.time_s;
    const std::string stood =
        fmt::format("the estimate stayed at {} for {}, while the truth {}", soc_phrase(last.estimate),
                    duration_phrase(duration_s), course_phrase(first.truth, last.truth));

    // An output in coarse steps stands still again and again, and catches up each time.
    int steps = 0;
    for (const double sign : {-1.0, 1.0}) {
        for (const Standstill& each : standstills_in(trace, 0, trace.size() - 1, sign, tolerance)) {
            const bool catches_up =
                each.last + 1 < trace.size() && -sign * trace.change(each.last + 1) > each.grown / 2;
            steps += each.grown > longest->grown / 2 && catches_up ? 1 : 0;
        }
    }
    if (steps >= 3) return Finding{"lag", "Lag", "the output moves only in steps; " + stood, 0.9};

    const auto [least, most] = std::ranges::minmax_element(trace.points, {}, &TracePoint::estimate);
    const bool has_moved = most->estimate - least->estimate > 3 * tolerance;
    const bool is_at_top =
        last.estimate > (has_moved ? 0.9 : 0.999) && last.estimate >= most->estimate - tolerance;
    const bool is_at_bottom =
        last.estimate < (has_moved ? 0.1 : 0.001) && last.estimate <= least->estimate + tolerance;
    const double clarity = std::min(longest->grown / growth.size, 1.0);
    if (!is_at_top && !is_at_bottom) return Finding{"frozen", "A frozen output", stood, clarity};
    // An estimate that reached its end long before the truth was driven there by something else.
    if (std::abs(first.error()) > std::max(0.25 * growth.size, 0.05)) return std::nullopt;
    const bool truth_came_back = is_at_top == (growth.sign > 0);
    return Finding{"saturation", truth_came_back ? "Saturation that lasts" : "Saturation", stood, clarity};
}

std::optional<Finding> explain_by_lag(const ErrorTrace& trace, const Growth& growth) {
    constexpr Range of_a_lag{0.85, 1.15};
    const Trailing smoothed = best_follower(trace, growth, smoothed_truth, of_a_lag);
    const Trailing delayed = best_follower(trace, growth, delayed_truth, of_a_lag);
    const bool is_delay = delayed.misfit < smoothed.misfit;
    const Trailing& best = is_delay ? delayed : smoothed;
    if (best.misfit > 0.03) return std::nullopt;
    const double lag_s = best.time_s * best.slope;
    const double rounded_s = lag_s < 100 ? std::round(10 * lag_s) / 10 : 10 * std::round(lag_s / 10);
    return Finding{"lag", "Lag",
                   fmt::format("the estimate follows the truth {} of about {}",
                               is_delay ? "with a delay" : "through a filter with a time constant",
                               duration_phrase(rounded_s)),
                   1 - best.misfit, lag_s};
}

std::optional<Finding> explain_by_load(const ErrorTrace& trace, const Growth& growth) {
    const Trailing best = best_follower(trace, growth, smoothed_truth, Range{});
    if (best.misfit > 0.05) return std::nullopt;
    return load_finding(trace[growth.end], best.slope < 0, "and the error levels off instead of adding up",
                        0.9 - best.misfit);
}

Finding load_finding(const TracePoint& worst, bool runs_ahead, std::string_view how, double clarity) {
    const double degc = worst.temperature_degc;
    return {
        "load_error", "An error that follows the load",
        fmt::format("under current the estimate {} the truth, {}{}", runs_ahead ? "runs ahead of" : "trails",
                    how, degc < 10 || degc > 40 ? fmt::format(". The cell was at {:.0f} degC", degc) : ""),
        clarity};
}

std::optional<Finding> explain_by_slow_correction(const ErrorTrace& trace, const Growth& growth) {
    const TracePoint& first = trace[growth.start];
    const std::size_t settled = growth.mostly_by;
    std::size_t rest_end = settled;
    while (rest_end + 1 < trace.size() && trace[rest_end + 1].rest_s > trace[rest_end].rest_s) ++rest_end;
    const TracePoint& last = trace[settled];
    const double took_s = last.time_s - first.time_s;
    const bool stays = trace[rest_end].time_s - last.time_s > took_s &&
                       Range{0.8, 1.3}.contains(trace[rest_end].error() / last.error());
    if (last.rest_s < took_s + 30 || !stays || !growth.is_one_way) return std::nullopt;
    return Finding{.pattern = "jump_at_correction",
                   .cause = "A jump at a rest correction",
                   .evidence = fmt::format(
                       "the estimate went from {} to {} within {}, after {} of rest, while the truth {}",
                       soc_phrase(first.estimate), soc_phrase(last.estimate), duration_phrase(took_s),
                       duration_phrase(first.rest_s), course_phrase(first.truth, last.truth)),
                   .clarity = 0.8,
                   .at = settled};
}

}  // namespace cellbench::bench
