#include "bench/report/cycle_plots.hpp"

#include <algorithm>
#include <functional>

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "bench/report/cycle_curves.hpp"
#include "bench/report/plots.hpp"
#include "bench/report/thinning.hpp"

namespace cellbench::bench {
namespace {

using nlohmann::json;

constexpr std::size_t most_trend_points = 4000;
constexpr std::size_t most_discharge_kinds = 4;
constexpr std::size_t usual_curves = 5;
constexpr std::size_t curve_points = 600;

/// One plot whose horizontal axis is not time.
class XyPlot {
public:
    XyPlot(const char* title, const char* unit) : title_(title), unit_(unit) {}

    /// `style` is "line", "dashes" or "dots". A series with no values is dropped.
    void add(const std::string& name, std::size_t colour, const char* style, std::span<const double> values,
             double scale = 1) {
        if (std::ranges::all_of(values, is_missing)) return;
        json list = json::array();
        for (const double value : values) list.push_back(plotted(value * scale));
        series_.push_back(
            {{"name", name}, {"colour", colour}, {"style", style}, {"values", std::move(list)}});
    }

    void append_to(json& plots) const {
        if (series_.empty()) return;
        plots.push_back({{"title", title_},
                         {"unit", unit_},
                         {"series", series_},
                         {"limits", json::array()},
                         {"marks", json::array()}});
    }

private:
    const char* title_;
    const char* unit_;
    json series_ = json::array();
};

Markup xy_group(const char* axis, std::span<const double> places,
                std::initializer_list<const XyPlot*> plots) {
    json data{{"axis", axis},
              {"time", json::array()},
              {"plots", json::array()},
              {"steps", json::array()},
              {"events", json::array()}};
    for (const double place : places) data["time"].push_back(plotted(place));
    for (const XyPlot* plot : plots) plot->append_to(data["plots"]);
    return data["plots"].empty() ? Markup() : plot_group(data);
}

/// A value for each cycle, or of very many the lowest and highest of each stretch.
std::vector<double> trend_of(std::span<const db::Cycle> cycles,
                             const std::function<double(const db::Cycle&)>& pick) {
    const std::size_t bucket =
        cycles.size() <= most_trend_points ? 1 : 2 * cycles.size() / most_trend_points + 1;
    DecimatedSignal trend;
    for (std::size_t i = 0; i < cycles.size(); ++i) {
        trend.add(pick(cycles[i]));
        if ((i + 1) % bucket == 0 || i + 1 == cycles.size()) trend.end_bucket(i % bucket == 0);
    }
    return trend.points;
}

/// The names of the discharges, so that reference tests get a series of their own. None if there are many.
std::vector<std::string> discharge_kinds(std::span<const db::Cycle> cycles) {
    std::vector<std::string> kinds;
    for (const db::Cycle& cycle : cycles) {
        if (std::ranges::count(kinds, cycle.discharge_name) == 0) kinds.push_back(cycle.discharge_name);
        if (kinds.size() > most_discharge_kinds) return {};
    }
    return kinds;
}

/// Blanks the efficiencies that say nothing of the cell, and would flatten the rest of the plot: that of a
/// first charge that began part full, and where a reference test changes how deep the discharge goes.
std::vector<db::Cycle> with_telling_efficiencies(std::span<const db::Cycle> all) {
    std::vector<db::Cycle> cycles(all.begin(), all.end());
    if (cycles[0].number == 1 && cycles[0].coulombic_efficiency > 1.05)
        cycles[0].coulombic_efficiency = missing;
    std::vector<std::size_t> changes;
    for (std::size_t i = 1; i < cycles.size(); ++i) {
        if (cycles[i].discharge_name != cycles[i - 1].discharge_name) changes.push_back(i);
    }
    if (2 * changes.size() >= cycles.size()) return cycles;
    for (const std::size_t i : changes) cycles[i].coulombic_efficiency = missing;
    return cycles;
}

std::vector<double> places_of(const EvenGrid& grid) {
    std::vector<double> places(grid.size);
    for (std::size_t i = 0; i < grid.size; ++i) places[i] = grid.at(i);
    return places;
}

}  // namespace

Markup cycle_trend_plots(std::span<const db::Cycle> all) {
    if (all.size() < 2) return {};
    const std::vector<db::Cycle> cycles = with_telling_efficiencies(all);
    XyPlot capacity("Discharge capacity", "Ah");
    XyPlot efficiency("Coulombic efficiency", "%");
    XyPlot resistance("Resistance", "mΩ");
    std::vector<std::string> kinds = discharge_kinds(cycles);
    const bool is_split = kinds.size() > 1;
    if (!is_split) kinds = {"discharge"};
    for (std::size_t kind = 0; kind < kinds.size(); ++kind) {
        const auto of_kind = [&](const std::function<double(const db::Cycle&)>& pick) {
            return trend_of(cycles, [&](const db::Cycle& cycle) {
                const bool belongs = cycle.completed && (!is_split || cycle.discharge_name == kinds[kind]);
                return belongs ? pick(cycle) : missing;
            });
        };
        const std::string name = kinds[kind].substr(0, 60);
        capacity.add(name, kind, "dots", of_kind(&db::Cycle::discharge_ah));
        efficiency.add(name, kind, "dots", of_kind(&db::Cycle::coulombic_efficiency), 100);
        resistance.add(name + ", at 10 s", kind, "dots", of_kind(&db::Cycle::resistance_ohm), 1e3);
    }
    resistance.add("pulses", kinds.size(), "dots", trend_of(cycles, &db::Cycle::pulse_resistance_ohm), 1e3);
    constexpr std::size_t grey = 6;
    capacity.add("not completed", grey, "dots", trend_of(cycles, [](const db::Cycle& cycle) {
                     return cycle.completed ? missing : cycle.discharge_ah;
                 }));
    const auto number = [](const db::Cycle& cycle) { return static_cast<double>(cycle.number); };
    return xy_group("Cycle", trend_of(cycles, number), {&capacity, &efficiency, &resistance});
}

std::vector<db::Cycle> choose_cycles(std::span<const db::Cycle> cycles,
                                     std::span<const std::int64_t> wanted) {
    std::vector<db::Cycle> chosen;
    for (const std::int64_t number : wanted) {
        const auto found = std::ranges::find(cycles, number, &db::Cycle::number);
        if (found == cycles.end()) {
            throw InputError(cycles.empty()
                                 ? "the run has no cycle, which is a charge and then a discharge"
                                 : fmt::format("the run has no cycle {}, expected {} to {}", number,
                                               cycles.front().number, cycles.back().number));
        }
        chosen.push_back(*found);
    }
    if (!wanted.empty() || cycles.empty()) return chosen;

    // Curves can be compared only at one rate. The first cycle's is that of the reference test, if any.
    std::vector<db::Cycle> alike;
    std::ranges::copy_if(cycles, std::back_inserter(alike), [&](const db::Cycle& cycle) {
        return cycle.completed && cycle.discharge_name == cycles.front().discharge_name;
    });
    if (alike.size() >= 2) cycles = alike;
    const std::size_t count = std::min(usual_curves, cycles.size());
    for (std::size_t i = 0; i < count; ++i)
        chosen.push_back(cycles[count == 1 ? 0 : i * (cycles.size() - 1) / (count - 1)]);
    return chosen;
}

Markup cycle_curve_plots(const db::Database& database, std::int64_t run_id,
                         std::span<const db::Cycle> chosen) {
    const std::vector<Range> pauses_s = db::paused_times_s(database, run_id);
    std::vector<HalfCycle> halves;
    for (const db::Cycle& cycle : chosen) {
        halves.push_back(
            {1, db::sampled_steps(database, run_id, cycle.first_step, cycle.discharge_step - 1), pauses_s});
        halves.push_back(
            {-1, db::sampled_steps(database, run_id, cycle.discharge_step, cycle.last_step), pauses_s});
    }
    EvenGrid charge_ah{.range = {0, 0}, .size = curve_points};
    EvenGrid voltage_v{.range = {unbounded, -unbounded}, .size = curve_points};
    std::vector<std::vector<CurvePoint>> curves;
    for (const HalfCycle& half : halves) {
        for (const CurvePoint& point : curves.emplace_back(voltage_curve(half))) {
            charge_ah.range.high = std::max(charge_ah.range.high, point.charge_ah);
            voltage_v.range = {std::min(voltage_v.range.low, point.voltage_v),
                               std::max(voltage_v.range.high, point.voltage_v)};
        }
    }
    if (!(voltage_v.range.low < voltage_v.range.high)) return {};

    XyPlot voltage("Voltage against charge", "V");
    XyPlot slope("dQ/dV", "Ah/V");
    for (std::size_t i = 0; i < halves.size(); ++i) {
        const std::string name = fmt::format("cycle {}", chosen[i / 2].number);
        const char* style = halves[i].sign > 0 ? "dashes" : "line";
        voltage.add(name, i / 2, style, resample_curve(curves[i], charge_ah));
        slope.add(name, i / 2, style, incremental_capacity(halves[i], voltage_v), halves[i].sign);
    }
    return xy_group("Charge / Ah", places_of(charge_ah), {&voltage}) +
           xy_group("Voltage / V", places_of(voltage_v), {&slope});
}

}  // namespace cellbench::bench
