#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "core/error.hpp"
#include "core/range.hpp"
#include "core/signals.hpp"

namespace cellbench::scenarios {

/// A row of the signal table, and whose it is: "cell.soc" is the row "soc" with the source `cell`.
struct Signal {
    enum class Source { pack, cell, spread, step, estimator };

    Source source = Source::pack;
    const SignalInfo* info = &signal_table.front();
    std::size_t estimator = 0;  // its place in the scenario
    double divisor = 1;         // health is the capacity over the cell file's

    bool is_per_cell() const {
        return source == Source::cell || (source == Source::estimator && !info->is_pack_output());
    }
};

/// A comparison of a signal with a value, as in "any cell > 4.15 V".
struct Condition {
    enum class Scope { any_cell, every_cell, mean };

    Signal signal;
    Scope scope = Scope::any_cell;
    Range holds_in;
};

enum class Metric {
    min,
    max,
    mean,
    final,
    max_jump,
    value_when,
    response_time,
    max_error,
    rms_error,
    final_error,
    settling_time,
    coverage
};

constexpr bool needs_truth(Metric metric) {
    return metric >= Metric::max_error;
}

/// For these only the largest of the cells is judged. For the others every cell must meet each bound.
constexpr bool judges_largest(Metric metric) {
    return metric == Metric::max_jump || (needs_truth(metric) && metric != Metric::coverage);
}

/// The estimator of this name is scored beside `dut`, and never judged.
constexpr std::string_view yardstick_name = "yardstick";

/// Whether a check leaves out the error that the sensors, the cell and the device's claims explain.
enum class AllowanceUse { never, automatic, always };

struct Check {
    std::string name;
    Location location;
    std::string signal_name;
    std::string metric_name;
    Signal signal;
    Metric metric = Metric::max;
    Dimension dimension = Dimension::fraction;  // of the metric's value
    Range bounds;
    bool has_above = false;  // as written: with a limit of none, these still say which cell is the worst
    bool has_below = false;
    bool is_relative = false;  // errors are shares of truth
    AllowanceUse allowance = AllowanceUse::never;
    double within = 0;  // the band of settling_time
    std::vector<Condition>
        when;       // any one is enough; with none, the first sample of the window is the moment
    Range becomes;  // the response that response_time waits for
    double claim = missing;
    std::string cause_if_low;  // what a failure means, as the scenario words it
    std::string cause_if_high;
    Range time_s;
    std::string step;
    std::optional<std::int64_t> cycle;
    std::optional<std::size_t> cell;       // from 0
    std::optional<std::size_t> yardstick;  // its place in the scenario, if this check is of the dut
    std::string skip_on_bench;             // if not empty, why no bench can judge it
    bool is_skipped = false;
    bool is_calibrated = false;  // its truth is, which changes the advice if it is inconclusive

    /// Call if truth is measured.
    void put_on_bench() { is_skipped = !skip_on_bench.empty(); }
    bool has_limit() const { return bounds != Range{}; }
    std::string_view unit() const {
        return signal.info->is_flag && dimension == Dimension::fraction ? "" : base_symbol(dimension);
    }
    /// Whether it looks at a signal for which `holds` is true, in itself or in its condition.
    bool reads(const auto& holds) const {
        return holds(signal) || std::ranges::any_of(when, holds, &Condition::signal);
    }
    bool needs_pack_truth() const {
        return (needs_truth(metric) && signal.info->has_pack_truth()) || reads([](const Signal& each) {
                   return each.source == Signal::Source::pack && each.info->has_pack_truth();
               });
    }
};

}  // namespace cellbench::scenarios
