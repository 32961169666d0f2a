#include "bench/stress/shrink.hpp"

#include <algorithm>
#include <cmath>

#include "bench/run/stop_signal.hpp"

namespace cellbench::bench::stress {
namespace {

/// A failure that has been shrunk to the very limit would say little, and vanish with any change.
constexpr double clear_severity = 1.5;
constexpr int most_rounds = 60;

void add_with_fewer_steps(const Plan& plan, std::vector<Plan>& plans) {
    for (auto i = std::ssize(plan.steps); i-- > 0;) {
        Plan without = plan;
        without.steps.erase(without.steps.begin() + i);
        plans.push_back(without);
        // The later steps may need the SOC and the temperature that this one has left.
        const Step& step = plan.steps[static_cast<std::size_t>(i)];
        without.soc += soc_moved(plan, step);
        without.degc = step.ambient_degc.value_or(plan.degc);
        plans.push_back(without);
    }
}

void add_with_plainer_conditions(const Plan& plan, std::vector<Plan>& plans) {
    const auto reset = [&](auto... members) { ((plans.emplace_back(plan).*members = Plan().*members), ...); };
    reset(&Plan::series, &Plan::parallel, &Plan::last_cell_soc, &Plan::capacity, &Plan::guess,
          &Plan::offset_c, &Plan::gain, &Plan::dropouts, &Plan::period_s, &Plan::degc);
    plans.emplace_back(plan).series = std::max<std::size_t>(plan.series / 2, 1);
    plans.emplace_back(plan).parallel = std::max<std::size_t>(plan.parallel / 2, 1);
    for (std::size_t i = 0; i < plan.steps.size(); ++i) {
        plans.emplace_back(plan).steps[i].upset = Upset::none;
        plans.emplace_back(plan).steps[i].ambient_degc.reset();
    }
}

void add_with_shorter_steps(const Plan& plan, std::vector<Plan>& plans) {
    for (std::size_t i = 0; i < plan.steps.size(); ++i) {
        if (plan.steps[i].minutes >= 4) plans.emplace_back(plan).steps[i].minutes /= 2;
    }
}

std::vector<Plan> simpler_than(const Plan& plan, const Space& space) {
    std::vector<Plan> candidates;
    add_with_fewer_steps(plan, candidates);
    add_with_plainer_conditions(plan, candidates);
    add_with_shorter_steps(plan, candidates);
    std::vector<Plan> plans;
    for (const Plan& candidate : candidates) {
        const Plan confined = space.confined(candidate);
        if (candidate != plan && confined != plan && std::ranges::count(plans, confined) == 0)
            plans.push_back(confined);
    }
    return plans;
}

std::optional<Tried> first_that_fails(std::span<const Plan> plans, const Outcome& like,
                                      const Trials& trials) {
    const double least_severity = 0.98 * std::min(like.severity, clear_severity);
    for (std::size_t first = 0; first < plans.size() && stop_signal() == 0; first += trials.jobs()) {
        const auto batch = plans.subspan(first, std::min(trials.jobs(), plans.size() - first));
        const std::vector<Outcome> outcomes = trials.run(batch);
        for (std::size_t i = 0; i < batch.size(); ++i) {
            if (outcomes[i].has_failed && outcomes[i].severity >= least_severity)
                return Tried{batch[i], outcomes[i]};
        }
    }
    return std::nullopt;
}

}  // namespace

Tried shrink(Tried failed, const Trials& trials) {
    const Outcome first = failed.outcome;
    for (int round = 0; round < most_rounds; ++round) {
        const auto simpler = first_that_fails(simpler_than(failed.plan, trials.space()), first, trials);
        if (!simpler) break;
        failed = *simpler;
    }
    return failed;
}

}  // namespace cellbench::bench::stress
