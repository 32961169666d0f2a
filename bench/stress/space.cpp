#include "bench/stress/space.hpp"

#include <algorithm>
#include <cmath>

namespace cellbench::bench::stress {
namespace {

constexpr Range widest_degc{-20, 50};
constexpr Range socs{0.01, 0.995};
constexpr double highest_c = 3;
constexpr double longest_load_min = 90;
constexpr double most_minutes = 300;  // besides the rests that the device needs
constexpr double most_series = 16;
constexpr double most_parallel = 40;
constexpr double most_cell_minutes = 1600;  // so that a large pack takes no longer than a small one
constexpr double most_samples = 700;
constexpr double longest_period_s = 30;

constexpr double margin_k = 3;
constexpr double drive_mean_of_peak = 0.1;

double rounded_down(double value, double step) {
    return std::floor(value / step + 1e-9) * step;
}

}  // namespace

double soc_moved(const Plan& plan, const Step& step) {
    const double share = step.action == Action::drive ? drive_mean_of_peak : 1;
    const double moved = share * step.c_rate * step.minutes / 60 / plan.capacity;
    return step.action == Action::charge ? moved : step.action == Action::rest ? 0 : -moved;
}

Space::Space(const scenarios::Scenario& plain) {
    const battery::Cell& cell = *plain.pack.cell;
    const scenarios::Claims& claims =
        std::ranges::find(plain.estimators, "dut", &scenarios::EstimatorSpec::name)->claims;
    const Range rated_a = cell.ratings.current_a.intersection(cell.ratings.continuous_current_a);

    degc = cell.ratings.temperature_degc.widened(-margin_k).intersection(widest_degc);
    charge_degc = cell.ratings.charge_temperature_degc.widened(-margin_k).intersection(degc);
    charge_c = std::min(rated_a.high / cell.nominal_capacity_ah, highest_c);
    discharge_c = std::min(-rated_a.low / cell.nominal_capacity_ah, highest_c);
    trickle_c = claims.trickle_c(plain.pack.one_c_a());
    noise_c = claims.noise_c(plain.pack.one_c_a());
    long_rest_min = std::ceil(claims.long_rest_s() / 60);
    series = claims.series.value_or(most_series);
    const double claimed_parallel = std::fmin(claims.most_parallel(cell.nominal_capacity_ah), most_parallel);
    parallel = static_cast<std::size_t>(std::max(claimed_parallel, 1.0));

    const double ohm = cell.lasting_resistance_ohm(0.5, room_temperature_degc);
    if (cell.thermal)
        kelvin_per_c2_ = cell.thermal->resistance_k_per_w * ohm * std::pow(cell.nominal_capacity_ah, 2);
}

double Space::heat_limited_c(double room_k) const {
    return kelvin_per_c2_ > 0 ? std::sqrt(std::max(room_k, 1.0) / kelvin_per_c2_) : highest_c;
}

/// The cells' temperature lies somewhere among those that the air has had.
void Space::confine_current(Step& step, Range air_degc) const {
    const bool may_charge = charge_degc.contains(air_degc.low) && charge_degc.contains(air_degc.high);
    if (!may_charge && step.action != Action::rest) step.action = Action::discharge;
    const bool charges = step.action != Action::discharge;  // a drive regenerates
    const double rated_c = step.action == Action::charge  ? charge_c
                           : step.action == Action::drive ? std::min(discharge_c, 2 * charge_c)
                                                          : discharge_c;
    const double most_c =
        std::min(rated_c, heat_limited_c((charges ? charge_degc : degc).high - air_degc.high));
    step.c_rate =
        step.action == Action::rest ? 0 : std::max(rounded_down(std::min(step.c_rate, most_c), 0.01), 0.01);
}

Plan Space::confined(Plan plan) const {
    const auto inside = [this](double value) {
        return std::clamp(std::round(value), std::ceil(degc.low), std::floor(degc.high));
    };
    plan.degc = inside(plan.degc);
    plan.series = std::min(plan.series, series);
    plan.parallel = plan.series > 1 ? 1 : std::min(plan.parallel, parallel);
    if (plan.series == 1) plan.last_cell_soc = 0;
    const Range first{socs.low - std::min(plan.last_cell_soc, 0.0),
                      socs.high - std::max(plan.last_cell_soc, 0.0)};
    plan.soc = std::clamp(std::round(plan.soc * 100) / 100, first.low, first.high);

    double soc = plan.soc;
    double minutes_left =
        std::min(most_minutes, most_cell_minutes / static_cast<double>(plan.series * plan.parallel));
    Range air_degc{plan.degc, plan.degc};
    if (plan.steps.size() > max_steps) plan.steps.resize(max_steps);
    for (Step& step : plan.steps) {
        if (step.ambient_degc) {
            step.ambient_degc = inside(*step.ambient_degc);
            air_degc = {std::min(air_degc.low, *step.ambient_degc),
                        std::max(air_degc.high, *step.ambient_degc)};
        }
        confine_current(step, air_degc);
        step.minutes =
            std::min(step.minutes, step.action == Action::rest ? std::max(minutes_left, long_rest_min)
                                                               : std::min(minutes_left, longest_load_min));
        const double moved = soc_moved(plan, step);
        if (moved != 0) step.minutes *= (std::clamp(soc + moved, first.low, first.high) - soc) / moved;
        step.minutes = std::max(rounded_down(step.minutes, step.minutes < 10 ? 0.5 : 1), 0.0);
        minutes_left -=
            step.action == Action::rest ? std::max(step.minutes - long_rest_min, 0.0) : step.minutes;
        soc += soc_moved(plan, step);
    }
    std::erase_if(plan.steps, [](const Step& step) { return step.minutes <= 0; });
    double duration_s = 0;
    for (const Step& step : plan.steps) duration_s += 60 * step.minutes;
    plan.period_s = std::max(plan.period_s, std::min(std::ceil(duration_s / most_samples), longest_period_s));
    return plan;
}

}  // namespace cellbench::bench::stress
