#include "core/random.hpp"

#include <boost/random/normal_distribution.hpp>
#include <boost/random/uniform_01.hpp>

namespace cellbench {

Random::Random(std::uint64_t seed, std::string_view stream, std::uint64_t index) : state_(seed) {
    for (const char c : stream) state_ = (*this)() ^ static_cast<unsigned char>(c);
    state_ = (*this)() ^ index;
    state_ = (*this)();
}

Random::result_type Random::operator()() {
    std::uint64_t bits = state_ += 0x9e3779b97f4a7c15;
    bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111eb;
    return bits ^ (bits >> 31U);
}

double Random::uniform(double low, double high) {
    return low + (high - low) * boost::random::uniform_01<double>()(*this);
}

double Random::normal(double mean, double sigma) {
    return boost::random::normal_distribution<double>(mean, sigma)(*this);
}

}  // namespace cellbench
