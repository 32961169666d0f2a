#include "bench/diagnosis/jumps.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "bench/diagnosis/phrases.hpp"

namespace cellbench::bench {
namespace {

constexpr const char* lost_reading_cause = "A lost reading taken for a value";

/// The median change of the error in one sample, over the points from `first` to before `last`.
double usual_change(const ErrorTrace& trace, std::size_t first, std::size_t last) {
    std::vector<double> changes;
    for (std::size_t i = std::max<std::size_t>(first, 1); i < std::min(last, trace.size()); ++i)
        changes.push_back(std::abs(trace.change(i)) /
                          static_cast<double>(trace[i].sample - trace[i - 1].sample));
    if (changes.empty()) return 0;
    const auto middle = changes.begin() + std::ssize(changes) / 2;
    std::ranges::nth_element(changes, middle);
    return *middle;
}

const char* name_of_reading(unsigned readings) {
    if ((readings & Conditions::voltage) != 0) return "voltage";
    return (readings & Conditions::current) != 0 ? "current" : "temperature";
}

/// One jump, and what each possible cause has to say of it.
class JumpWitness {
public:
    JumpWitness(const ErrorTrace& trace, std::size_t at)
        : trace_(trace),
          at_(at),
          before_(trace[at - 1]),
          after_(trace[at]),
          // Firmware may act on an event a sample late.
          earlier_(at > 1 && trace[at - 2].sample + 1 == before_.sample ? trace[at - 2] : before_) {}

    Finding explain(std::span<const std::size_t> jumps) const {
        if (after_.brown_outs != earlier_.brown_outs)
            return found("lost_state", "Lost state", "at a brown-out");
        if (after_.power_cycles != earlier_.power_cycles)
            return found("lost_state", "Lost state", "at a power cycle");
        if (const auto by_clock = explain_by_clock()) return *by_clock;
        if (const unsigned readings = readings_lost_at(jumps)) {
            return found("lost_reading", lost_reading_cause,
                         fmt::format("as a {} reading went missing", name_of_reading(readings)));
        }
        if (const auto by_end = explain_by_full_or_empty()) return *by_end;
        if (after_.rest_s > 0) return explain_at_rest();
        return explain_under_load();
    }

private:
    Finding found(const char* pattern, const char* cause, const std::string& when,
                  const std::string& more = "") const {
        return {.pattern = pattern,
                .cause = cause,
                .evidence = fmt::format("the estimate went from {} to {} {}, while the truth {}{}",
                                        soc_phrase(before_.estimate), soc_phrase(after_.estimate), when,
                                        course_phrase(before_.truth, after_.truth), more),
                .at = at_};
    }

    bool crosses_multiple_of(double period_s) const {
        return std::floor(after_.clock_s / period_s) != std::floor(before_.clock_s / period_s);
    }

    std::optional<Finding> explain_by_clock() const {
        const double leap_s = (after_.clock_s - after_.time_s) - (before_.clock_s - before_.time_s);
        if (leap_s > 1e-3)
            return found("clock", "A jump at a leap of the clock",
                         "as its clock leapt by " + duration_phrase(leap_s));
        if (!crosses_multiple_of(0x1p31 / 1000)) return std::nullopt;
        return found(
            "clock", "A jump at a wrap of the clock",
            fmt::format("as its milliseconds passed 2^{}", crosses_multiple_of(0x1p32 / 1000) ? 32 : 31));
    }

    /// The readings that go missing at so many of the large jumps that chance would hardly do it.
    unsigned readings_lost_at(std::span<const std::size_t> jumps) const {
        const TracePoint& last = trace_.points.back();
        const double chance = static_cast<double>(last.losses) / static_cast<double>(last.sample + 1);
        int large = 0;
        int at_losses = 0;
        unsigned common = after_.lost;
        for (const std::size_t i : jumps) {
            if (trace_.change(i) / trace_.change(at_) < 0.5) continue;
            ++large;
            if ((trace_[i].lost & after_.lost) == 0) continue;
            at_losses += trace_[i].newly_lost != 0 ? 1 : 0;
            if ((common & trace_[i].lost) != 0) common &= trace_[i].lost;
        }
        return 4 * at_losses >= 3 * large && std::pow(chance, at_losses) < 0.02 ? common : 0;
    }

    std::optional<Finding> explain_by_full_or_empty() const {
        const bool to_full = after_.estimate >= 0.995 && after_.truth > 0.7 && earlier_.current_a > 0;
        const bool to_empty = after_.estimate <= 0.005 && after_.truth < 0.3 && earlier_.current_a < 0;
        // The end of a charge may be recognised some time after the current has stopped.
        const bool is_far_from_voltage =
            after_.rest_s > 0 && after_.estimate >= 0.9999 && after_.truth > 0.7 && !lands_on_voltage();
        if (!is_far_from_voltage && (earlier_.rest_s > 0 || (!to_full && !to_empty))) return std::nullopt;
        return found("jump_at_correction",
                     to_empty ? "A jump at a correction at empty" : "A jump at a correction at full",
                     after_.rest_s > 0 ? "after the current had stopped" : "under " + load());
    }

    Finding explain_at_rest() const {
        // The first sample of a rest is also the one at which a load ends.
        if (before_.rest_s == 0 && after_.rest_s < 60 && !lands_on_voltage() && !nears_truth())
            return unexplained("as the current stopped");
        return found("jump_at_correction", "A jump at a rest correction",
                     fmt::format("after {} of rest", duration_phrase(after_.rest_s)));
    }

    /// How far the jump is from what the new current would have added in `time_s`.
    double distance_from_counting(double time_s) const {
        const double counted =
            before_.estimate + after_.current_a * time_s / seconds_per_hour * trace_.soc_per_ah;
        return std::min(std::abs(after_.estimate - counted),
                        std::abs(after_.estimate - std::clamp(counted, 0.0, 1.0)));
    }

    /// A time stamp may go stale for the whole rest, or from its first correction on.
    bool counts_the_rest(double rested_s) const {
        const double size = trace_.change(at_);
        const double as_long_s = size / (after_.current_a * trace_.soc_per_ah) * seconds_per_hour;
        if (!Range{30, 1.1 * rested_s + 60}.contains(as_long_s) || rested_s == 0) return false;
        const double since_correction_s = std::max(rested_s - trace_.spec.claims.rest_s.value_or(0), 0.0);
        const double distance =
            std::min(distance_from_counting(rested_s), distance_from_counting(since_correction_s));
        return distance < 0.03 * std::abs(size) || (!lands_on_voltage() && !nears_truth());
    }

    Finding explain_under_load() const {
        const double rested_s = std::max(before_.rest_s, earlier_.rest_s);
        const std::string when =
            rested_s > 0 ? fmt::format("as {} began after {} of rest", load(), duration_phrase(rested_s))
                         : "under " + load();
        if (counts_the_rest(rested_s)) {
            return found("stale_time", "A jump as current starts after a rest", when,
                         ". That is as if the new current had already flowed during the rest");
        }
        constexpr const char* cause = "A jump at a correction under load";
        if (lands_on_voltage()) {
            return found("jump_at_correction", cause, when,
                         ". That is what the loaded voltage would mean in a rested cell");
        }
        if (nears_truth()) return found("jump_at_correction", cause, when);
        // A correction may spoil a count that is not shown until current flows again.
        if (rested_s >= trace_.spec.claims.rest_s.value_or(unbounded))
            return found("jump_at_correction", "A jump at a rest correction", when);
        if (crosses_multiple_of(0x1p31 / 1e6))
            return found("clock", "A jump at a wrap of the clock",
                         "as its microseconds passed a multiple of 2^31");
        return unexplained(when);
    }

    Finding unexplained(const std::string& when) const {
        const unsigned lost = before_.lost | after_.lost;
        Finding finding =
            found("jump", "A jump with no cause seen", when,
                  lost == 0 ? "" : fmt::format(". A {} reading was missing then", name_of_reading(lost)));
        finding.clarity = 0.5;
        return finding;
    }

    bool nears_truth() const { return std::abs(after_.error()) < 0.5 * std::abs(before_.error()); }

    /// Whether the new estimate is the SOC that the voltage gives if it is taken for the OCV.
    bool lands_on_voltage() const {
        if (is_missing(after_.cell_v.low) || is_missing(after_.cell_v.high)) return false;
        const double degc =
            is_missing(after_.temperature_degc) ? room_temperature_degc : after_.temperature_degc;
        const auto soc_at = [&](double volts) {
            return trace_.spec.claims.shown(trace_.spec.cell->ocv.soc_at(volts, degc));
        };
        const Range socs{soc_at(after_.cell_v.low), soc_at(after_.cell_v.high)};
        return socs.widened(0.15 * std::abs(trace_.change(at_))).contains(after_.estimate);
    }

    std::string load() const {
        return fmt::format("a {} at {}", after_.current_a > 0 ? "charge" : "discharge",
                           format_quantity(std::abs(after_.current_a), Dimension::current, 3));
    }

    const ErrorTrace& trace_;
    std::size_t at_;
    const TracePoint& before_;
    const TracePoint& after_;
    const TracePoint& earlier_;
};

}  // namespace

std::vector<std::size_t> find_jumps(const ErrorTrace& trace, double least) {
    constexpr std::size_t neighbours = 5;
    const double above_noise =
        std::max({least, 1.5 * trace.resolution, 6 * usual_change(trace, 0, trace.size())});
    std::vector<std::size_t> jumps;
    for (std::size_t i = 1; i < trace.size(); ++i) {
        const double size = std::abs(trace.change(i));
        if (size < above_noise || trace[i].sample != trace[i - 1].sample + 1) continue;
        if (std::abs(trace[i].estimate - trace[i - 1].estimate) < size / 2)
            continue;  // it was truth that moved
        const double around = std::max(usual_change(trace, i - std::min(i, neighbours), i),
                                       usual_change(trace, i + 1, i + 1 + neighbours));
        if (size > 4 * around) jumps.push_back(i);
    }
    return jumps;
}

Finding explain_jump(const ErrorTrace& trace, std::size_t at, std::span<const std::size_t> jumps) {
    return JumpWitness(trace, at).explain(jumps);
}

std::optional<Finding> explain_by_lost_reading(const ErrorTrace& trace, const Growth& growth, double speed) {
    for (const unsigned reading : {Conditions::voltage, Conditions::current, Conditions::temperature}) {
        double grown = 0;
        double moved = 0;
        for (std::size_t i = growth.start + 1; i <= growth.mostly_by; ++i) {
            if ((trace[i].lost & reading) == 0) continue;
            grown += growth.sign * trace.change(i);
            moved += std::abs(trace[i].truth - trace[i - 1].truth);
        }
        // An error that waited for long after the loss has another cause.
        std::size_t onset = growth.start;
        while (onset > 0 && (trace[onset].lost & reading) != 0) --onset;
        const double start_s = trace[growth.start].time_s;
        const bool is_prompt = start_s - trace[onset].time_s < (trace[growth.mostly_by].time_s - start_s) / 2;
        if (!is_prompt || (trace[onset].lost & reading) != 0 || grown < 0.7 * growth.size ||
            grown < speed * moved)
            continue;
        return Finding{"lost_reading", lost_reading_cause,
                       fmt::format("the estimate ran {} the truth while the {} reading was missing",
                                   growth.sign < 0 ? "below" : "above", name_of_reading(reading)),
                       0.9};
    }
    return std::nullopt;
}

}  // namespace cellbench::bench
