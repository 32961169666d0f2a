#pragma once

#include <array>
#include <span>

namespace cellbench::bench {

struct LineFit {
    std::array<double, 2> slopes{};
    double misfit = 0;  // the rms of what is left, less its noise from sample to sample
};

/// Least squares of `y` on a constant, `x` and perhaps `other_x`. One that does not vary gets a slope of 0.
LineFit fit_line(std::span<const double> y, std::span<const double> x, std::span<const double> other_x = {});

}  // namespace cellbench::bench
