#include "bench/stress/coverage.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

namespace cellbench::bench::stress {
namespace {

std::uint32_t band_of(double value, std::initializer_list<double> edges) {
    return static_cast<std::uint32_t>(std::ranges::upper_bound(edges, value) - edges.begin());
}

std::uint32_t load_of(const Step& step, const Space& space) {
    const double most_c = step.action == Action::charge ? space.charge_c : space.discharge_c;
    const std::uint32_t size = step.action == Action::rest
                                   ? band_of(step.minutes, {space.long_rest_min, space.long_rest_min + 90})
                                   : band_of(step.c_rate, {0.15, std::max(0.65 * most_c, 0.15)});
    return 3 * static_cast<std::uint32_t>(step.action) + (step.action == Action::drive ? 0 : size);
}

std::uint32_t oddity_of(const Plan& plan) {
    const std::array oddities{plan.guess == Guess::none, plan.guess == Guess::wrong, plan.dropouts > 0,
                              plan.offset_c != 0 || plan.gain != 1, plan.capacity != 1};
    return static_cast<std::uint32_t>(std::ranges::find(oddities, true) - oddities.begin());
}

/// Each condition takes one byte of a key: four bits for its kind, and four for its value.
void add_triples(std::span<const std::uint32_t> conditions, std::vector<std::uint32_t>& keys) {
    const auto part = [&](std::size_t kind) {
        return static_cast<std::uint32_t>(kind) << 4U | conditions[kind];
    };
    for (std::size_t i = 0; i < conditions.size(); ++i) {
        for (std::size_t j = 0; j < i; ++j) {
            for (std::size_t k = 0; k < j; ++k) keys.push_back(part(i) << 16U | part(j) << 8U | part(k));
        }
    }
}

}  // namespace

std::vector<std::uint32_t> Coverage::combinations(const Plan& plan) const {
    const std::uint32_t pack = plan.parallel > 1 ? 3 + band_of(static_cast<double>(plan.parallel), {5})
                                                 : band_of(static_cast<double>(plan.series), {2, 5});
    std::vector<std::uint32_t> keys;
    double soc = plan.soc;
    double degc = plan.degc;
    std::uint32_t load_before = 15;
    for (const Step& step : plan.steps) {
        degc = step.ambient_degc.value_or(degc);
        const double soc_at_upset = soc + step.upset_share * soc_moved(plan, step);
        add_triples(std::array{band_of(soc_at_upset, {0.12, 0.35, 0.65, 0.88}), band_of(degc, {0, 12, 36}),
                               load_of(step, space_), load_before, static_cast<std::uint32_t>(step.upset),
                               pack, oddity_of(plan)},
                    keys);
        soc += soc_moved(plan, step);
        load_before = load_of(step, space_);
    }
    std::ranges::sort(keys);
    keys.erase(std::unique(keys.begin(), keys.end()), keys.end());
    return keys;
}

double Coverage::novelty(const Plan& plan) const {
    double sum = 0;
    for (const std::uint32_t key : combinations(plan)) {
        const auto found = counts_.find(key);
        sum += found == counts_.end() ? 1 : 1 / (1 + found->second);
    }
    return sum;
}

void Coverage::add(const Plan& plan) {
    for (const std::uint32_t key : combinations(plan)) ++counts_[key];
}

}  // namespace cellbench::bench::stress
