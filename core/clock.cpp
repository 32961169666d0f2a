#include "core/clock.hpp"

#include <thread>

#include <sys/prctl.h>

namespace cellbench {

RealClock::RealClock() {
    prctl(PR_SET_TIMERSLACK, 1);  // by default Linux wakes a thread 50 us late, to save power
}

Duration RealClock::now() const {
    return std::chrono::steady_clock::now() - start_;
}

void RealClock::sleep_until(Duration time) {
    std::this_thread::sleep_until(start_ + time);
}

}  // namespace cellbench
