#include "bench/diagnosis/onset.hpp"

#include "bench/diagnosis/counting.hpp"
#include "bench/diagnosis/line_fit.hpp"
#include "bench/diagnosis/shapes.hpp"

namespace cellbench::bench {
namespace {

/// The first samples of the steady current under which the error began to grow.
struct Onset {
    std::size_t before = 0;  // the last point without that current
    std::size_t steady_until = 0;
    double current_a = 0;
    double slope = 0;  // of the error against the charge that was measured
    double misfit = 0;
};

std::optional<Onset> find_onset(const ErrorTrace& trace, const Growth& growth) {
    const std::size_t inside = std::min(growth.start + 1, growth.end);
    Onset onset{inside, inside, trace[inside].current_a};
    const auto is_same = [&](std::size_t i) {
        return Range{0.8, 1.2}.contains(trace[i].current_a / onset.current_a);
    };
    if (trace[inside].rest_s > 0) return std::nullopt;
    while (onset.before > 0 && is_same(onset.before)) --onset.before;
    while (onset.steady_until < growth.end && is_same(onset.steady_until + 1)) ++onset.steady_until;

    std::vector<double> counted;
    std::vector<double> errors;
    const auto grown = [&] { return growth.sign * (errors.back() - errors.front()); };
    for (std::size_t i = onset.before; i <= onset.steady_until; ++i) {
        counted.push_back(trace[i].counted);
        errors.push_back(trace[i].estimate - trace[i].counted);
        if (errors.size() < 4 || grown() < 0.2 * growth.size) continue;
        const LineFit line = fit_line(errors, counted);
        onset.slope = line.slopes[0];
        onset.misfit = line.misfit / grown();
        return onset;
    }
    return std::nullopt;
}

}  // namespace

std::optional<Finding> explain_by_first_rate(const ErrorTrace& trace, const Growth& growth) {
    const std::optional<Onset> onset = find_onset(trace, growth);
    if (!onset || onset->misfit > 0.025) return std::nullopt;
    if (!Range{-2.3, -1.6}.contains(onset->slope) && !Range{3, 30}.contains(onset->slope))
        return std::nullopt;
    Finding finding =
        gain_finding(onset->slope, onset->current_a > 0 ? "as a charge starts" : "as a discharge starts");
    finding.evidence += sensors_share_text(trace, growth);
    finding.clarity = 0.6;
    return finding;
}

std::optional<Finding> explain_by_first_load(const ErrorTrace& trace, const Growth& growth) {
    const std::optional<Onset> onset = find_onset(trace, growth);
    if (!onset || onset->steady_until != growth.end || !Range{-1, 3}.contains(onset->slope))
        return std::nullopt;
    const TracePoint& first = trace[onset->before];
    const TracePoint& last = trace[growth.end];
    const bool began_with_it = first.rest_s >= 30 && std::abs(first.error()) < 0.05 * growth.size;
    if (!began_with_it || !growth.is_one_way || (last.lost & Conditions::voltage) != 0) return std::nullopt;
    return load_finding(last, onset->slope > 0,
                        "from the moment that it starts, but not in proportion to the charge", 0.6);
}

}  // namespace cellbench::bench
