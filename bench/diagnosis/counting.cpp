#include "bench/diagnosis/counting.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "bench/diagnosis/line_fit.hpp"
#include "bench/diagnosis/phrases.hpp"

namespace cellbench::bench {
namespace {

using Totals = std::vector<double>;

/// What the scenario does to mislead a perfect count, as in "a current sensor that reads 3 % high".
std::string misleading_conditions(const ErrorTrace& trace) {
    const scenarios::SensorSpec& sensor = trace.scenario.sensors.current;
    std::vector<std::string> parts;
    if (sensor.gain != 1)
        parts.push_back(fmt::format("the current sensor's gain of {:.4g} %", 100 * sensor.gain));
    if (sensor.offset != 0)
        parts.push_back("the current sensor's offset of " +
                        format_quantity(sensor.offset, Dimension::current, 3));
    if (sensor.drift_per_s != 0) parts.emplace_back("the current sensor's drift");
    if (std::isfinite(sensor.stuck_s.low)) parts.emplace_back("the stuck current sensor");
    if (!sensor.outages_s.empty()) parts.emplace_back("the outage of the current sensor");
    const double capacity = trace.scenario.pack.capacity_ah(trace.cell) / trace.spec.cell->capacity_ah;
    if (!trace.spec.told_capacity && std::abs(capacity - 1) > 0.002)
        parts.push_back(fmt::format("a capacity of {:.3g} % of the stated one", 100 * capacity));
    return fmt::format("{}", fmt::join(parts, " and "));
}

/// Competing explanations of an error, each a total that the error would be proportional to.
class CountingModels {
public:
    CountingModels(const ErrorTrace& trace, const Growth& growth, std::span<const std::size_t> jumps)
        : trace_(trace), growth_(growth) {
        for (Totals* totals : all_totals()) totals->push_back(0);
        for (std::size_t i = 1; i < trace.size(); ++i) add_interval(i, std::ranges::binary_search(jumps, i));
        size_ = growth.sign * grown(own_);
        const double margin_s = (trace[growth.end].time_s - trace[growth.start].time_s) / 2;
        around_ = {trace.nearest(trace[growth.start].time_s - margin_s),
                   trace.nearest(trace[growth.end].time_s + margin_s)};
    }

    std::optional<Finding> explain() const {
        if (growth_.end - growth_.start < 3) return std::nullopt;
        if (auto finding = explain_by_sensors()) return finding;
        if (size_ < 0.25 * growth_.size) return std::nullopt;
        const std::vector<Model> left = survivors();
        if (left.empty() || !is_convincing(left.front())) return std::nullopt;
        // Of those that are left the simplest stands, unless another that is as simple fits too.
        const Model model = left.front();
        if (model == Model::gain && std::ranges::count(left, Model::drift) > 0) {
            return Finding{
                "unclear", "No clear pattern",
                fmt::format("the error grew under one steady current, where a gain error of {:+.3g} % "
                            "and a drift of {:+.3g} points an hour look alike",
                            100 * fit(model, stretch()).slopes[0], 100 * drift().size),
                0};
        }
        Finding finding = model == Model::drift        ? drift()
                          : model == Model::fixed_step ? fixed_step()
                                                       : gain(model);
        if (model != Model::drift && std::abs(finding.size + 1) < 0.01)
            return std::nullopt;  // it stood still
        finding.clarity = std::max(0.5, 1 - misfit(model, whole()));
        finding.evidence += sensors_share_text(trace_, growth_);
        return finding;
    }

private:
    enum class Model { gain, drift, gain_each_way, fixed_step };
    struct Span {
        std::size_t first;
        std::size_t last;
    };

    std::array<Totals*, 9> all_totals() {
        return {&error_,      &own_,        &time_s_, &moved_,   &charged_,
                &discharged_, &by_samples_, &misled_, &estimate_};
    }

    /// A jump, or an estimate that is held at 0 or 100 %, says nothing of how it counts.
    void add_interval(std::size_t i, bool is_jump) {
        for (Totals* totals : all_totals()) totals->push_back(totals->back());
        const TracePoint& from = trace_[i - 1];
        const TracePoint& to = trace_[i];
        const auto is_held = [](double soc) { return std::abs(soc) < 1e-6 || std::abs(soc - 1) < 1e-6; };
        if (is_jump || is_held(to.estimate) || to.time_s <= from.time_s) return;
        // The device is held to what its sensor showed, but at rest it may take that for an offset.
        const double moved = to.rest_s > 0 ? to.truth - from.truth : to.counted - from.counted;
        error_.back() += trace_.change(i);
        own_.back() += to.estimate - from.estimate - moved;
        estimate_.back() += to.estimate - from.estimate;
        time_s_.back() += to.time_s - from.time_s;
        moved_.back() += moved;
        (moved > 0 ? charged_ : discharged_).back() += moved;
        by_samples_.back() +=
            moved * static_cast<double>(to.sample - from.sample) / (to.time_s - from.time_s);
        misled_.back() += to.counted - from.counted - (to.truth - from.truth);
    }

    Span stretch() const { return {growth_.start, growth_.end}; }
    Span whole() const { return {0, trace_.size() - 1}; }
    double grown(const Totals& totals) const { return totals[growth_.end] - totals[growth_.start]; }
    static std::span<const double> part(const Totals& totals, Span span) {
        return std::span(totals).subspan(span.first, span.last - span.first + 1);
    }

    LineFit fit(Model model, Span span) const {
        switch (model) {
            case Model::gain: return fit_line(part(own_, span), part(moved_, span));
            case Model::drift: return fit_line(part(own_, span), part(time_s_, span));
            case Model::fixed_step: return fit_line(part(estimate_, span), part(by_samples_, span));
            case Model::gain_each_way: break;
        }
        return fit_line(part(own_, span), part(charged_, span), part(discharged_, span));
    }

    double misfit(Model model, Span span) const {
        const double rounding = trace_.resolution * trace_.resolution / 12;
        const double left = fit(model, span).misfit;
        return std::sqrt(std::max(left * left - 1.2 * rounding, 0.0)) / size_;
    }

    /// A filter that leans on a wrong voltage model can look like any of these for a while. So with a voltage
    /// to lean on, the fit must be close, and hold beyond the stretch in which the error grew.
    bool is_convincing(Model model) const {
        const auto has_voltage = [](const TracePoint& point) {
            return (point.lost & Conditions::voltage) == 0;
        };
        const auto points = std::span(trace_.points).subspan(growth_.start, growth_.end - growth_.start);
        if (std::ranges::count_if(points, has_voltage) < std::ssize(points) / 3)
            return misfit(model, stretch()) < 0.04;
        return misfit(model, stretch()) < 0.01 && misfit(model, around_) < 0.015;
    }

    /// The models that fit the growth, less those that do much worse than another in it or around it.
    std::vector<Model> survivors() const {
        std::vector<Model> left{Model::gain, Model::drift, Model::gain_each_way, Model::fixed_step};
        std::erase_if(left, [&](Model model) { return !(misfit(model, stretch()) < 0.08); });
        for (const Span span : {stretch(), around_, whole()}) {
            double best = unbounded;
            for (const Model model : left) best = std::min(best, misfit(model, span));
            if (best > 0.08) break;
            std::erase_if(left, [&](Model model) { return misfit(model, span) > 2 * best + 0.002; });
        }
        return left;
    }

    std::optional<Finding> explain_by_sensors() const {
        const std::string conditions = misleading_conditions(trace_);
        const LineFit line = fit_line(part(error_, stretch()), part(misled_, stretch()));
        const double size = growth_.sign * grown(error_);
        const double share = grown(error_) / grown(misled_);
        if (size < 0.25 * growth_.size) return std::nullopt;
        if (conditions.empty() || !Range{0.3, 1.2}.contains(share) || line.misfit > 0.15 * size)
            return std::nullopt;
        return Finding{
            "uncorrected", "An error that was never corrected",
            fmt::format("{} put {} into the count in {}, and the device took too little of that out",
                        conditions, points_phrase(grown(misled_)), stretch_time()),
            std::min(share, 1.0)};
    }

    std::string stretch_time() const {
        return duration_phrase(trace_[growth_.end].time_s - trace_[growth_.start].time_s);
    }

    Finding drift() const {
        const double per_hour = fit(Model::drift, stretch()).slopes[0] * seconds_per_hour;
        return {.pattern = "drift",
                .cause = "A drift",
                .evidence = fmt::format(
                    "the estimate {} {} an hour on the truth for {}, with time and not with charge",
                    per_hour > 0 ? "gained" : "lost", points_phrase(per_hour), stretch_time()),
                .size = per_hour};
    }

    Finding fixed_step() const {
        return {.pattern = "gain_error",
                .cause = "A gain error that depends on the sample period",
                .evidence = fmt::format("the estimate counts each sample as {}, however long it is",
                                        duration_phrase(fit(Model::fixed_step, stretch()).slopes[0]))};
    }

    Finding gain(Model model) const {
        const LineFit line = fit(model, stretch());
        const std::array slopes{line.slopes[0], model == Model::gain ? line.slopes[0] : line.slopes[1]};
        const std::array moved{grown(charged_), grown(discharged_)};
        const bool is_of_charge = growth_.sign * slopes[0] * moved[0] > growth_.sign * slopes[1] * moved[1];
        const std::size_t side = is_of_charge ? 0 : 1;
        const double slope = slopes.at(side);
        // One way is named unless the run shows that the other is the same.
        const bool is_both_ways =
            model == Model::gain && misfit(model, whole()) < 0.08 &&
            std::min(charged_.back(), -discharged_.back()) > 0.2 * std::abs(moved.at(side));
        const char* way = is_both_ways ? "both ways" : is_of_charge ? "on charge" : "on discharge";
        return gain_finding(slope, way);
    }

    const ErrorTrace& trace_;
    Growth growth_;
    double size_ = 0;  // of the growth, without jumps and the part of the sensors
    Span around_{};
    Totals error_, estimate_, time_s_, moved_, charged_, discharged_;
    Totals own_;         // the error against a perfect count
    Totals by_samples_;  // what would have moved, were each sample a second long
    Totals misled_;      // the error of a perfect count
};

}  // namespace

Finding gain_finding(double slope, std::string_view when) {
    if (slope < -1.1) {
        const std::string rate = std::abs(slope + 2) < 0.15 ? "" : fmt::format("{:.2g} times ", -1 - slope);
        return {
            .pattern = "wrong_sign",
            .cause = "A wrong sign",
            .evidence = fmt::format("{} the estimate moves the wrong way, at {}the right rate", when, rate)};
    }
    const std::string amount =
        slope > 1 ? fmt::format("{:.{}f} times", 1 + slope, slope < 99 ? 1 : 0)
                  : fmt::format("{:.1f} % {} than", 100 * std::abs(slope), slope < 0 ? "less" : "more");
    return {.pattern = "gain_error",
            .cause = "A gain error",
            .evidence = fmt::format("{} the estimate counts {} the charge that was measured", when, amount),
            .size = slope};
}

std::optional<Finding> explain_by_counting(const ErrorTrace& trace, const Growth& growth,
                                           std::span<const std::size_t> jumps) {
    return CountingModels(trace, growth, jumps).explain();
}

std::string sensors_share_text(const ErrorTrace& trace, const Growth& growth) {
    const std::string conditions = misleading_conditions(trace);
    const auto misled = [&](std::size_t i) { return growth.sign * (trace[i].counted - trace[i].truth); };
    const double part = misled(growth.end) - misled(growth.start);
    if (conditions.empty()) return "";
    if (part < 0.1 * growth.size) return fmt::format(". It is not explained by {}", conditions);
    return fmt::format(". In that time, {} put {} into the count", conditions, points_phrase(part));
}

}  // namespace cellbench::bench
