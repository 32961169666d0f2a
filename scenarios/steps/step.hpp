#pragma once

// A scenario's steps, as a tree. Repeats stay folded.

#include <cstdint>
#include <memory>
#include <optional>
#include <variant>

#include "core/clock.hpp"
#include "core/setpoint.hpp"
#include "scenarios/steps/force.hpp"
#include "scenarios/steps/stop.hpp"

namespace cellbench::scenarios {

constexpr Range allowed_duration_s{1e-6, 10 * 365 * 86400.0};
constexpr Range allowed_period_s{1e-4, 86400};

/// A stretch of a profile with one level.
struct Segment {
    Duration duration{};
    double level = 0;
};

/// Drives the pack until a time or a stop.
struct Action {
    Control control = Control::current;
    double level = 0;
    std::shared_ptr<const std::vector<Segment>> profile;  // looped, in place of `level`
    Activity activity = Activity::rest;
    std::optional<Duration> duration;
    Duration time_cap = std::chrono::hours(24);  // ends a step that has no duration
    std::vector<Stop> stops;
    std::optional<Duration> row_period;
    std::optional<Range> clip_cell_v;
    std::optional<double> max_current_a;
    std::optional<double> soak_degc;  // it ends once the cells have settled there
    std::vector<Force> forces;

    /// The lowest and highest level that it asks for.
    Range levels() const {
        Range range{level, level};
        if (!profile) return range;
        for (const Segment& segment : *profile) {
            range = {std::min(range.low, segment.level), std::max(range.high, segment.level)};
        }
        return range;
    }
};

struct Step;

/// A list of steps, run once or more.
struct Repeat {
    static constexpr std::int64_t default_most_passes = 100'000;

    std::vector<Step> steps;
    std::optional<std::int64_t> count = 1;
    std::optional<Duration> duration;
    std::vector<Stop> stops;
    bool is_cycle = false;  // written as a repeat, and not merely a named list
};

struct Step {
    std::string text;
    std::string name;
    Location location;
    std::optional<double> ambient_degc;  // set as the step begins, and kept
    std::variant<std::monostate, Action, Repeat> body;
};

/// Calls `visit` on every step of the tree, once.
template <typename Visit>
void for_each_step(const std::vector<Step>& steps, const Visit& visit) {
    for (const Step& step : steps) {
        visit(step);
        if (const auto* repeat = std::get_if<Repeat>(&step.body)) for_each_step(repeat->steps, visit);
    }
}

}  // namespace cellbench::scenarios
