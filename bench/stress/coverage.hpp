#pragma once

#include <cstdint>
#include <unordered_map>
#include <vector>

#include "bench/stress/space.hpp"

namespace cellbench::bench::stress {

/// Counts how often each combination of three conditions has held at once.
class Coverage {
public:
    explicit Coverage(const Space& space) : space_(space) {}

    /// High for a plan with combinations that have seldom been tried.
    double novelty(const Plan& plan) const;

    void add(const Plan& plan);
    std::size_t size() const { return counts_.size(); }

private:
    std::vector<std::uint32_t> combinations(const Plan& plan) const;

    const Space& space_;
    std::unordered_map<std::uint32_t, double> counts_;
};

}  // namespace cellbench::bench::stress
