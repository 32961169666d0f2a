#include "bench/stress/generator.hpp"

#include <algorithm>
#include <cmath>

namespace cellbench::bench::stress {

double Generator::draw_soc() {
    return one_of({random_.uniform(0.01, 0.12), random_.uniform(0.1, 0.9), random_.uniform(0.1, 0.9),
                   random_.uniform(0.88, 1)});
}

double Generator::draw_degc() {
    const Range all = space_.degc;
    const Range charging = space_.charge_degc;
    return one_of({room_temperature_degc, room_temperature_degc, random_.uniform(all.low, all.high),
                   random_.uniform(all.low, charging.low), charging.low + random_.uniform(0, 6),
                   charging.high - random_.uniform(0, 4), random_.uniform(charging.high, all.high)});
}

void Generator::draw_upset(Step& step) {
    step.upset = one_of({Upset::restart, Upset::restart, Upset::brown_out, Upset::lost_voltage,
                         Upset::lost_current, Upset::lost_temperature});
    step.upset_share = one_of({0.1, 0.5, 0.9});
}

Step Generator::draw_step() {
    Step step{one_of({Action::rest, Action::rest, Action::charge, Action::charge, Action::discharge,
                      Action::discharge, Action::drive})};
    const double most_c = step.action == Action::charge ? space_.charge_c : space_.discharge_c;
    if (step.action == Action::rest) {
        step.minutes = one_of(
            {random_.uniform(1, 10), space_.long_rest_min, space_.long_rest_min + random_.uniform(30, 150)});
    } else if (step.action == Action::drive) {
        step.c_rate = random_.uniform(1, most_c);
        step.minutes = random_.uniform(10, 45);
    } else {
        step.c_rate = one_of({space_.trickle_c * random_.uniform(1, 4), random_.uniform(0.2, 1),
                              random_.uniform(0.2, 1), most_c * random_.uniform(0.5, 1), most_c});
        step.minutes = one_of({0.1, 0.25, 0.5, 1.0}) * random_.uniform(0.7, 1.3) * 60 / step.c_rate;
    }
    if (happens(0.4)) draw_upset(step);
    if (happens(0.08)) step.ambient_degc = draw_degc();
    return step;
}

void Generator::draw_pack(Plan& plan) {
    plan.series = happens(0.25) ? one_of<std::size_t>({2, 4, 4, space_.series}) : 1;
    plan.parallel = happens(0.15) ? one_of<std::size_t>({4, space_.parallel}) : 1;
    plan.last_cell_soc = one_of({-0.15, 0.15, 0.0});
    plan.capacity = happens(0.1) ? 0.9 : 1;
}

void Generator::draw_sensors(Plan& plan) {
    plan.period_s = one_of({1.0, 5.0, 10.0, 10.0, 10.0, 10.0, 30.0, 30.0});
    plan.offset_c = happens(0.15) ? one_of({-0.005, 0.005}) : 0;
    plan.gain = happens(0.15) ? one_of({0.98, 1.02}) : 1;
    plan.dropouts = happens(0.15) ? 0.1 : 0;
}

Plan Generator::fresh() {
    Plan plan{.soc = draw_soc(), .degc = draw_degc()};
    plan.guess = happens(0.15) ? one_of({Guess::none, Guess::wrong}) : Guess::right;
    draw_pack(plan);
    draw_sensors(plan);
    for (std::size_t count = 3 + index_below(max_steps - 2); count > 0; --count)
        plan.steps.push_back(draw_step());
    return space_.confined(plan);
}

void Generator::change(Plan& plan) {
    if (plan.steps.empty()) plan.steps.push_back(draw_step());
    const auto step = plan.steps.begin() + static_cast<std::ptrdiff_t>(index_below(plan.steps.size()));
    switch (index_below(10)) {
        case 0: plan.soc = happens(0.5) ? draw_soc() : plan.soc + random_.uniform(-0.2, 0.2); break;
        case 1: plan.degc = happens(0.5) ? draw_degc() : plan.degc + random_.uniform(-10, 10); break;
        case 2: step->minutes *= 2; break;
        case 3: step->c_rate *= one_of({0.5, 1.5, 2.0}); break;
        case 4: draw_upset(*step); break;
        case 5: *step = draw_step(); break;
        case 6: plan.steps.insert(step, draw_step()); break;
        case 7: plan.steps.insert(plan.steps.end(), {draw_step(), *step}); break;
        case 8: draw_pack(plan); break;
        default: draw_sensors(plan);
    }
}

Plan Generator::varied(Plan plan) {
    change(plan);
    if (happens(0.5)) change(plan);
    return space_.confined(plan);
}

}  // namespace cellbench::bench::stress
