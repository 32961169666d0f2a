#include "bench/diagnosis/line_fit.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

namespace cellbench::bench {
namespace {

std::vector<double> less_mean(std::span<const double> values, std::size_t count) {
    std::vector<double> centred(count);
    if (values.empty()) return centred;
    const double mean = std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(count);
    std::ranges::transform(values, centred.begin(), [&](double value) { return value - mean; });
    return centred;
}

double dot_product(const std::vector<double>& a, const std::vector<double>& b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

}  // namespace

LineFit fit_line(std::span<const double> y, std::span<const double> x, std::span<const double> other_x) {
    const std::size_t count = y.size();
    const std::vector<double> target = less_mean(y, count);
    const std::vector<double> a = less_mean(x, count);
    const std::vector<double> b = less_mean(other_x, count);
    const double aa = dot_product(a, a);
    const double ab = dot_product(a, b);
    const double bb = dot_product(b, b);
    const double ay = dot_product(a, target);
    const double by = dot_product(b, target);
    constexpr double nothing = 1e-18;
    LineFit fit;
    if (const double determinant = aa * bb - ab * ab;
        std::min(aa, bb) > nothing && determinant > 1e-9 * aa * bb)
        fit.slopes = {(ay * bb - by * ab) / determinant, (by * aa - ay * ab) / determinant};
    else if (std::max(aa, bb) > nothing)
        fit.slopes = aa >= bb ? std::array{ay / aa, 0.0} : std::array{0.0, by / bb};

    double squares = 0;
    double noise = 0;
    double previous = 0;
    for (std::size_t i = 0; i < count; ++i) {
        const double left = target[i] - fit.slopes[0] * a[i] - fit.slopes[1] * b[i];
        squares += left * left;
        if (i > 0) noise += (left - previous) * (left - previous) / 2;
        previous = left;
    }
    // The noise is itself only estimated, so some of it stays, and no fit wins by luck.
    fit.misfit = std::sqrt(std::max(squares - noise, 0.05 * squares) / static_cast<double>(count));
    return fit;
}

}  // namespace cellbench::bench
