#include "bench/stress/search.hpp"

#include <algorithm>

#include "bench/run/stop_signal.hpp"
#include "bench/stress/coverage.hpp"
#include "bench/stress/generator.hpp"

namespace cellbench::bench::stress {
namespace {

constexpr std::int64_t generation_size = 24;
constexpr std::size_t near_misses_kept = 8;
constexpr int fresh_candidates = 20;
constexpr int varied_candidates = 3;

/// Chooses what to try next.
class Breeder {
public:
    Breeder(const Space& space, std::uint64_t seed) : generator_(space, seed), coverage_(space) {}

    /// Every third plan is a variation of a near miss, and the others are as new as can be found.
    std::vector<Plan> next(std::int64_t count) {
        std::vector<Plan> plans;
        for (std::int64_t i = 0; i < count; ++i) {
            plans.push_back(i % 3 == 2 && !near_misses_.empty()
                                ? vary_a_near_miss()
                                : most_novel(fresh_candidates, [&] { return generator_.fresh(); }));
            coverage_.add(plans.back());
        }
        return plans;
    }

    void learn(const Tried& tried) {
        near_misses_.push_back({tried.plan, tried.outcome.severity});
        std::ranges::stable_sort(near_misses_, std::greater{}, &NearMiss::promise);
        if (near_misses_.size() > near_misses_kept) near_misses_.pop_back();
    }

    std::size_t combinations() const { return coverage_.size(); }

private:
    struct NearMiss {
        Plan plan;
        double promise = 0;
    };

    /// A near miss loses promise each time, so that one harmless weakness cannot take the whole budget.
    Plan vary_a_near_miss() {
        NearMiss& parent = near_misses_[generator_.index_below(near_misses_.size())];
        parent.promise *= 0.85;
        return most_novel(varied_candidates, [&] { return generator_.varied(parent.plan); });
    }

    Plan most_novel(int candidates, const std::function<Plan()>& draw) const {
        Plan best;
        double most = -1;
        for (int i = 0; i < candidates; ++i) {
            Plan plan = draw();
            if (const double novelty = coverage_.novelty(plan); novelty > most)
                std::tie(best, most) = std::pair(std::move(plan), novelty);
        }
        return best;
    }

    Generator generator_;
    Coverage coverage_;
    std::vector<NearMiss> near_misses_;
};

bool is_worse(const Outcome& one, const Outcome& other) {
    return std::pair(one.has_failed, one.severity) > std::pair(other.has_failed, other.severity);
}

}  // namespace

SearchResult search(const Trials& trials, std::int64_t budget, std::uint64_t seed,
                    const std::function<void(std::int64_t runs)>& show_progress) {
    Breeder breeder(trials.space(), seed);
    SearchResult result;
    while (result.runs < budget && !result.worst.outcome.has_failed && stop_signal() == 0) {
        const std::vector<Plan> plans = breeder.next(std::min(generation_size, budget - result.runs));
        const std::vector<Outcome> outcomes = trials.run(plans);
        for (std::size_t i = 0; i < plans.size(); ++i) {
            const Tried tried{plans[i], outcomes[i]};
            breeder.learn(tried);
            if (!tried.outcome.is_usable) ++result.unusable;
            if (is_worse(tried.outcome, result.worst.outcome)) result.worst = tried;
        }
        show_progress(result.runs += std::ssize(plans));
    }
    result.combinations = breeder.combinations();
    if (result.worst.outcome.has_failed) result.worst = shrink(result.worst, trials);
    return result;
}

}  // namespace cellbench::bench::stress
