#include "core/interpolation.hpp"

#include <algorithm>
#include <cmath>
#include <sstream>

// Boost 1.74 calls isnan without its namespace.
using std::isnan;  // NOLINT(misc-unused-using-decls)

#include <boost/math/interpolators/pchip.hpp>
#include <gtest/gtest.h>

namespace cellbench {

TEST(Curve, MonotoneCubicEqualsBoostsPchip) {
    const std::vector<double> x{0, 0.05, 0.1, 0.3, 0.6, 0.9, 0.97, 1};
    const std::vector<double> y{2.5, 3.0, 3.2, 3.27, 3.27, 3.34, 3.40, 3.6};
    const Curve ours = Curve::monotone_cubic(x, y);
    const boost::math::interpolators::pchip theirs{std::vector(x), std::vector(y)};
    for (int i = 0; i <= 1000; ++i) {
        EXPECT_NEAR(ours.at(i / 1000.0).value, theirs(i / 1000.0), 1e-12);
        EXPECT_NEAR(ours.at(i / 1000.0).slope, theirs.prime(i / 1000.0), 1e-9);
    }
}

TEST(Curve, ContinuesAlongItsEndSlopes) {
    const Curve curve = Curve::linear({0, 1, 2}, std::vector{0.0, 1.0, 4.0});
    EXPECT_DOUBLE_EQ(curve.at(-1).value, -1);
    EXPECT_DOUBLE_EQ(curve.at(3).value, 7);
}

}  // namespace cellbench
