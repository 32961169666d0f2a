#pragma once

#include <cstdint>
#include <limits>
#include <string_view>

namespace cellbench {

/// One of a seed's named random streams, the same on every platform. Streams are independent, so
/// adding a sensor or a drawn value to a scenario leaves all other draws as they were.
class Random {
public:
    Random(std::uint64_t seed, std::string_view stream, std::uint64_t index = 0);

    double uniform(double low, double high);
    double normal(double mean, double sigma);

    // A SplitMix64 generator. Its state is one word, which makes a stream for each cell cheap.
    using result_type = std::uint64_t;
    static constexpr result_type min() { return 0; }
    static constexpr result_type max() { return std::numeric_limits<result_type>::max(); }
    result_type operator()();

private:
    std::uint64_t state_;
};

}  // namespace cellbench
