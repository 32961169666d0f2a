#pragma once

// What is recorded of a run, as the sequencer, the scorer and the database share it.

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/range.hpp"
#include "core/sample.hpp"

namespace cellbench {

/// From best to worst, so that of several the largest wins.
enum class Verdict { unchecked, pass, inconclusive, fail, error, aborted };

constexpr std::string_view to_string(Verdict verdict) {
    switch (verdict) {
        case Verdict::unchecked: return "unchecked";
        case Verdict::pass: return "pass";
        case Verdict::inconclusive: return "inconclusive";
        case Verdict::fail: return "fail";
        case Verdict::error: return "error";
        case Verdict::aborted: return "aborted";
    }
    return "error";
}

/// What is still running has, so far, not finished: it counts as aborted.
constexpr Verdict to_verdict(std::string_view text) {
    for (int i = 0; i < static_cast<int>(Verdict::aborted); ++i) {
        if (to_string(static_cast<Verdict>(i)) == text) return static_cast<Verdict>(i);
    }
    return Verdict::aborted;
}

/// A file that a run depends on, under the name by which its stored scenario or bench refers to it.
struct StoredFile {
    std::string role;
    std::string name;
    std::string text;
};

/// A file of the user's estimator.
struct TestedFile {
    std::string path;
    std::string sha256;
};

struct DrawnValue {
    std::string key;
    std::size_t index = 0;  // the cell or channel, from 1; 0 for a value drawn once
    double value = 0;
};

struct InstrumentIdentity {
    std::string name;
    std::string driver;
    std::string address;
    std::string identity;
};

/// Where in the scenario a run is.
struct StepPosition {
    std::int64_t number = 0;         // of the steps run so far; 0 before the first
    std::int64_t cycle = 0;          // 0 outside any repeat
    std::vector<std::string> names;  // of the step and what encloses it, outermost first
};

struct StepResult {
    StepPosition position;
    std::string text;
    double start_s = 0;
    double end_s = 0;
    std::string ended_by;
    bool skipped = false;
    bool completed = true;  // false if it was cut short or disturbed, so that its totals are not judged
    double charge_ah = 0;
    double energy_wh = 0;
    double resistance_ohm = missing;    // change of voltage over change of current, for a constant current
    double current_change_a = missing;  // which that was taken over
    double paused_s = 0;                // the part of its time in which it stood still
    double doubt_s = 0;                 // how far pauses may have changed its duration,
    double doubt_ah = 0;                // and its charge

    /// The operator has cut it short with `cellbench skip`.
    static constexpr std::string_view by_operator = "operator";
    /// The cell has relaxed in a pause, so a change of voltage gives no resistance.
    bool was_disturbed() const { return paused_s > 0.02 * (end_s - start_s); }
};

/// A stretch of a run in which its steps stood still, with no current.
struct Pause {
    enum class Cause { none, by_operator, link, restart };
    static constexpr std::array<std::string_view, 4> cause_names{"", "operator", "link", "restart"};

    Cause cause = Cause::none;
    double start_s = 0;
    double end_s = 0;
    double doubt_ah = 0;  // how far the charge that was counted up to its end may be off
};

struct Event {
    double time_s = 0;
    std::string kind;
    std::string message;
};

/// What is known of why a check failed; see docs/diagnosis.md.
struct Diagnosis {
    std::string purpose;  // of the scenario
    std::string pattern;  // such as "gain_error"; empty unless the check is on an estimator's SOC
    std::string cause;    // the pattern in words, as in "A jump at a rest correction"
    std::string text;
    double size = missing;  // of a gain error, a drift or a lag, by which two causes can differ
    double clarity = 0;     // how much of the error the pattern explains, from 0 to 1

    // At the worst moment.
    double time_s = missing;
    double estimate = missing;
    double truth = missing;
    std::int64_t step = 0;  // 0 if it is not known
    std::string step_text;
};

struct CheckResult {
    std::string name;
    Verdict verdict = Verdict::inconclusive;
    double value = missing;
    std::string unit;  // "%" stands for a fraction
    double above = missing;
    double below = missing;
    std::size_t cell = 0;     // that gave the value, from 1; 0 if the signal has no cells
    double time_s = missing;  // at which it did, for metrics that have a moment
    std::string note;         // why it is inconclusive or has no value
    Range could_be;           // given the uncertainty of truth, and what is missing

    // What it measured, so that it can be drawn.
    std::string signal;
    std::string metric;
    bool is_relative = false;
    double within = missing;
    Range window_s{missing, missing};  // its first and last sample

    double yardstick = missing;          // the value that the estimator of that name got in place of the dut
    double claim = missing;              // what the device says that the value is
    std::optional<Diagnosis> diagnosis;  // if it failed
};

/// The worst SOC error of one estimator from this time to its next point.
struct OutlinePoint {
    std::size_t estimator = 0;
    double time_s = 0;
    double soc_error = 0;
};

}  // namespace cellbench
