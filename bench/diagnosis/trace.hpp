#pragma once

#include "bench/diagnosis/history.hpp"

namespace cellbench::bench {

struct TracePoint : Conditions {
    double estimate = 0;
    double truth = 0;     // the right answer, by the device's claims
    double counted = 0;   // what a perfect count of its sensor's current has added to the SOC
    std::size_t row = 0;  // of the history

    double error() const { return estimate - truth; }
};

/// The part of a trace in which the error grew to its worst.
struct Growth {
    std::size_t start = 0;
    std::size_t end = 0;
    double sign = 1;
    double size = 0;            // unsigned
    std::size_t mostly_by = 0;  // the point by which nine tenths of it were there
    bool is_one_way = false;    // up to there, as a random walk is not
};

/// What one estimator said of one cell, wherever both that and the truth are known.
struct ErrorTrace {
    ErrorTrace(const scenarios::Scenario& of_run, const SocHistory& kept, std::size_t estimator,
               std::size_t of_cell);

    const TracePoint& operator[](std::size_t i) const { return points[i]; }
    std::size_t size() const { return points.size(); }
    /// Of the error, from the point before.
    double change(std::size_t i) const { return points[i].error() - points[i - 1].error(); }

    std::size_t nearest(double time_s) const;
    std::size_t largest_error(Range time_s) const;
    Growth growth_to(std::size_t worst) const;

    const scenarios::Scenario& scenario;
    const SocHistory& history;
    const scenarios::EstimatorSpec& spec;
    std::size_t cell;
    double soc_per_ah;  // into the pack, as the device was told
    std::vector<TracePoint> points;
    double resolution = 0;  // of an estimate that moves in steps, such as whole percents
};

/// An explanation that the evidence supports.
struct Finding {
    std::string pattern;
    std::string cause;
    std::string evidence;  // it follows the cause and a colon
    double clarity = 1;
    double size = missing;
    std::optional<std::size_t> at;  // the point at which it happened, if it has one
};

}  // namespace cellbench::bench
