#pragma once

#include <functional>

#include "bench/stress/shrink.hpp"

namespace cellbench::bench::stress {

struct SearchResult {
    std::int64_t runs = 0;      // before any shrinking
    std::int64_t unusable = 0;  // of those
    std::size_t combinations = 0;
    Tried worst;  // shrunk, if it has failed
};

/// Tries up to `budget` plans, and stops at the first failure or at a stop signal. The result depends on the
/// seed, and not on the number of jobs.
SearchResult search(const Trials& trials, std::int64_t budget, std::uint64_t seed,
                    const std::function<void(std::int64_t runs)>& show_progress);

}  // namespace cellbench::bench::stress
