#pragma once

#include <string>
#include <vector>

#include "bench/scoring/allowance.hpp"
#include "bench/scoring/metrics.hpp"
#include "core/state_archive.hpp"

namespace cellbench::bench {

/// For a check with an `allowance`: the part of each sample's error, or jump, that the allowance does not
/// explain.
class Excess {
public:
    /// Unless it `widens` the limit, errors count in full, and only the measure of jumps differs from the
    /// plain one.
    Excess(const scenarios::Check& check, const Allowance& allowance, bool widens, std::size_t cells);

    /// Call for each cell at every sample, also outside the check's window. `truth` is the right answer.
    Uncertain of(std::size_t cell, double estimate, const Uncertain& truth, bool is_in_window);

    /// The allowance was so wide throughout the window that passing says nothing.
    bool was_too_wide() const;
    /// For a check that was too wide, or whose worst error was partly allowed; else empty.
    std::string note() const;

    void archive(StateArchive& fields) { fields(previous_, least_extra_, worst_excess_, extra_at_worst_); }

private:
    struct Answer {
        double estimate = missing;
        double error = missing;
        bool exists = false;
    };

    double extra_for(double explained) const;
    Uncertain of_error(std::size_t cell, double error, double doubt, bool is_in_window);
    Uncertain of_jump(std::size_t cell, const Answer& now);

    const scenarios::Check& check_;
    const Allowance& allowance_;
    bool widens_;
    std::vector<Answer> previous_;
    double least_extra_ = missing;
    double worst_excess_ = -unbounded;
    double extra_at_worst_ = 0;
};

}  // namespace cellbench::bench
