#include "core/interpolation.hpp"

#include <algorithm>

namespace cellbench {
namespace {

std::size_t count_not_above(std::span<const double> axis, double x) {
    return static_cast<std::size_t>(std::upper_bound(axis.begin(), axis.end(), x) - axis.begin());
}

/// The slope of each chord; a single zero if there is only one point.
std::vector<double> chord_slopes(std::span<const double> x, std::span<const double> y) {
    std::vector<double> slopes(std::max<std::size_t>(x.size(), 2) - 1);
    for (std::size_t i = 0; i + 1 < x.size(); ++i) slopes[i] = (y[i + 1] - y[i]) / (x[i + 1] - x[i]);
    return slopes;
}

}  // namespace

AxisPosition locate(std::span<const double> axis, double x) {
    const std::size_t next = count_not_above(axis, x);
    if (next == 0) return {};
    if (next == axis.size()) return {next - 1, next - 1, 0};
    return {next - 1, next, (x - axis[next - 1]) / (axis[next] - axis[next - 1])};
}

Curve Curve::linear(std::vector<double> x, std::span<const double> y) {
    const std::vector<double> chords = chord_slopes(x, y);
    Curve curve;
    curve.pieces_.push_back({x.front(), y.front(), chords.front(), 0, 0});
    for (std::size_t i = 0; i < x.size(); ++i) {
        curve.pieces_.push_back({x[i], y[i], chords[std::min(i, chords.size() - 1)], 0, 0});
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

CurvePoint Curve::at(double x) const {
    const Piece& piece = pieces_[count_not_above(knots_, x)];
    const double dx = x - piece.start;
    return {piece.constant + dx * (piece.first + dx * (piece.second + dx * piece.third)),
            piece.first + dx * (2 * piece.second + dx * 3 * piece.third)};
}

}  // namespace cellbench
