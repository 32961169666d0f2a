#pragma once

#include <span>
#include <string>
#include <vector>

#include "bench/stress/space.hpp"
#include "core/config/yaml.hpp"

namespace cellbench::bench::stress {

/// Every plan runs with the seed that `run` takes by default, so that its file needs no flag.
constexpr std::uint64_t noise_seed = 1;

/// How the device did in one plan.
struct Outcome {
    bool is_usable = true;  // false if a limit of the cell ended the run
    bool has_failed = false;
    double severity = 0;  // the largest share of a limit that it has used
};

/// Runs plans against one device, and stores nothing.
class Trials {
public:
    /// Throws InputError if the device or the changes are invalid.
    Trials(std::string dut, std::vector<std::string> overrides, std::int64_t jobs);

    const Space& space() const { return space_; }
    std::size_t jobs() const { return jobs_; }
    Node scenario_of(const Plan& plan) const { return scenario_of(plan, space_.noise_c); }

    /// Runs them in parallel. Throws BenchError if one cannot be run.
    std::vector<Outcome> run(std::span<const Plan> plans) const;

private:
    Node scenario_of(const Plan& plan, double noise_c) const;
    Outcome run_one(const Plan& plan) const;

    std::string dut_;
    std::vector<std::string> overrides_;
    Space space_;
    std::size_t jobs_;
};

}  // namespace cellbench::bench::stress
