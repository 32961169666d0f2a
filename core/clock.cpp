#include "core/clock.hpp"

#include <thread>

namespace cellbench {

Duration RealClock::now() const {
    return std::chrono::steady_clock::now() - start_;
}

void RealClock::sleep_until(Duration time) {
    std::this_thread::sleep_until(start_ + time);
}

}  // namespace cellbench
