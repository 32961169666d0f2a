#pragma once

#include <span>
#include <vector>

namespace cellbench {

/// A place on a rising axis: `share` of the way from `index` to `next`. Held at the ends.
struct AxisPosition {
    std::size_t index = 0;
    std::size_t next = 0;
    double share = 0;

    double between(double first, double second) const { return first + share * (second - first); }
};

AxisPosition locate(std::span<const double> axis, double x);

struct CurvePoint {
    double value = 0;
    double slope = 0;
};

/// A curve through points, continued along its end slopes.
class Curve {
public:
    /// `x` must rise strictly, and have at least one point.
    static Curve linear(std::vector<double> x, std::span<const double> y);

    /// Fritsch and Butland's cubic, which never overshoots. It equals Boost's PCHIP, which is not
    /// used because it needs four points and cannot continue past its ends.
    static Curve monotone_cubic(std::vector<double> x, std::span<const double> y);

    CurvePoint at(double x) const;

private:
    struct Piece {
        double start, constant, first, second, third;  // a polynomial in (x - start)
    };

    std::vector<double> knots_;
    std::vector<Piece> pieces_;  // one more than knots: the first and last are the continuations
};

}  // namespace cellbench
