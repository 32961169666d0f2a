#include "bench/diagnosis/trace.hpp"

#include <algorithm>

namespace cellbench::bench {
namespace {

double resolution_of(std::span<const TracePoint> points) {
    std::vector<double> steps;
    std::size_t stills = 0;
    for (std::size_t i = 1; i < points.size(); ++i) {
        if (points[i].rest_s > 0) continue;
        const double step = std::abs(points[i].estimate - points[i - 1].estimate);
        if (step > 1e-9) steps.push_back(step);
        stills += step > 1e-9 ? 0 : 1;
    }
    if (steps.size() < 3 || stills < steps.size() / 4) return 0;
    const double least = std::ranges::min(steps);
    const auto is_off_grid = [&](double step) {
        return std::abs(std::remainder(step, least)) > 0.02 * least;
    };
    return least > 1e-4 && least < 0.0201 && std::ranges::none_of(steps, is_off_grid) ? least : 0;
}

}  // namespace

ErrorTrace::ErrorTrace(const scenarios::Scenario& of_run, const SocHistory& kept, std::size_t estimator,
                       std::size_t of_cell)
    : scenario(of_run), history(kept), spec(of_run.estimators[estimator]), cell(of_cell) {
    const double cell_ah = spec.told_capacity ? scenario.pack.capacity_ah(cell) : spec.cell->capacity_ah;
    soc_per_ah = 1 / (cell_ah * static_cast<double>(scenario.pack.shape.parallel) *
                      (spec.claims.window.high - spec.claims.window.low));
    std::vector<CellTruth> truth(scenario.pack.shape.cells());
    for (std::size_t row = 0; row < history.conditions().size(); ++row) {
        for (std::size_t each = 0; each < truth.size(); ++each) truth[each].soc = history.true_soc(row, each);
        const Conditions& conditions = history.conditions()[row];
        const TracePoint point{conditions, history.estimate(row, estimator, cell),
                               spec.claims.right_answer(truth, cell), conditions.counted_ah * soc_per_ah,
                               row};
        if (std::isfinite(point.error())) points.push_back(point);
    }
    resolution = resolution_of(points);
}

std::size_t ErrorTrace::nearest(double time_s) const {
    const auto distance = [&](const TracePoint& point) { return std::abs(point.time_s - time_s); };
    return static_cast<std::size_t>(std::ranges::min_element(points, {}, distance) - points.begin());
}

std::size_t ErrorTrace::largest_error(Range time_s) const {
    const auto size_within = [&](const TracePoint& point) {
        return time_s.contains(point.time_s) ? std::abs(point.error()) : -1;
    };
    return static_cast<std::size_t>(std::ranges::max_element(points, {}, size_within) - points.begin());
}

Growth ErrorTrace::growth_to(std::size_t worst) const {
    const double sign = points[worst].error() < 0 ? -1 : 1;
    const auto height = [&](std::size_t i) { return sign * points[i].error(); };
    std::size_t start = worst;
    for (std::size_t i = worst; i-- > 0 && height(start) > 0.1 * height(worst);) {
        if (height(i) < height(start)) start = i;
    }
    const double size = height(worst) - height(start);
    std::size_t mostly_by = start;
    while (mostly_by < worst && height(mostly_by) - height(start) < 0.9 * size) ++mostly_by;
    double path = 0;
    for (std::size_t i = start + 1; i <= mostly_by; ++i) path += std::abs(change(i));
    return {start, worst, sign, size, mostly_by, path < 1.5 * size};
}

}  // namespace cellbench::bench
