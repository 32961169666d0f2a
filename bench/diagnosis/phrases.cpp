#include "bench/diagnosis/phrases.hpp"

#include <cmath>

#include <fmt/core.h>

namespace cellbench::bench {

std::string soc_phrase(double soc) {
    // A value just out of range must not look as if it were in it.
    const bool is_just_outside = (soc > 1 && soc < 1.001) || (soc < 0 && soc > -0.001);
    return fmt::format("{:.{}f} %", 100 * soc, is_just_outside ? 4 : 1);
}

std::string points_phrase(double difference) {
    const double points = 100 * std::abs(difference);
    return points < 0.95 ? fmt::format("{:.2g} points", points) : fmt::format("{:.1f} points", points);
}

std::string error_phrase(double error) {
    return points_phrase(error) + (error < 0 ? " low" : " high");
}

std::string duration_phrase(double duration_s) {
    if (duration_s < 59.5) return fmt::format("{:.3g} s", duration_s);
    const auto in_two_units = [&](double small_s, long each, const char* large, const char* small) {
        const long count = std::lround(duration_s / small_s);
        return fmt::format("{} {}", count / each, large) +
               (count % each == 0 ? "" : fmt::format(" {} {}", count % each, small));
    };
    if (duration_s < 3599.5) return in_two_units(1, 60, "min", "s");
    return duration_s < 72 * 3600 ? in_two_units(60, 60, "h", "min") : in_two_units(3600, 24, "days", "h");
}

std::string course_phrase(double from, double to) {
    if (std::abs(to - from) < 0.001) return "stayed at " + soc_phrase(to);
    return fmt::format("went from {} to {}", soc_phrase(from), soc_phrase(to));
}

}  // namespace cellbench::bench
