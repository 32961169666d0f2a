#include "core/interpolation.hpp"

#include "core/range.hpp"

namespace cellbench {
namespace {

/// The slope of each chord; a single zero if there is only one point.
std::vector<double> chord_slopes(std::span<const double> x, std::span<const double> y) {
    std::vector<double> slopes(std::max<std::size_t>(x.size(), 2) - 1);
    for (std::size_t i = 0; i + 1 < x.size(); ++i) slopes[i] = (y[i + 1] - y[i]) / (x[i + 1] - x[i]);
    return slopes;
}

}  // namespace

Curve Curve::linear(std::vector<double> x, std::span<const double> y) {
    const std::vector<double> chords = chord_slopes(x, y);
    Curve curve;
    curve.pieces_.push_back({-unbounded, x.front(), x.front(), y.front(), chords.front(), 0, 0});
    for (std::size_t i = 0; i < x.size(); ++i) {
        const double end = i + 1 < x.size() ? x[i + 1] : unbounded;
        curve.pieces_.push_back({x[i], end, x[i], y[i], chords[std::min(i, chords.size() - 1)], 0, 0});
    }
    curve.knots_ = std::move(x);
    return curve;
}

Curve Curve::monotone_cubic(std::vector<double> x, std::span<const double> y) {
    const std::vector<double> chords = chord_slopes(x, y);
    std::vector<double> slopes(x.size());
    slopes.front() = chords.front();
    slopes.back() = chords.back();
    for (std::size_t i = 1; i + 1 < x.size(); ++i) {
        if (chords[i - 1] * chords[i] <= 0) continue;
        const double left_weight = 2 * (x[i + 1] - x[i]) + (x[i] - x[i - 1]);
        const double right_weight = (x[i + 1] - x[i]) + 2 * (x[i] - x[i - 1]);
        slopes[i] = (left_weight + right_weight) / (left_weight / chords[i - 1] + right_weight / chords[i]);
    }

    Curve curve = linear(x, y);
    for (std::size_t i = 0; i + 1 < x.size(); ++i) {
        const double width = x[i + 1] - x[i];
        Piece& piece = curve.pieces_[i + 1];
        piece.first = slopes[i];
        piece.second = (3 * chords[i] - 2 * slopes[i] - slopes[i + 1]) / width;
        piece.third = (slopes[i] + slopes[i + 1] - 2 * chords[i]) / (width * width);
    }
    return curve;
}

}  // namespace cellbench
