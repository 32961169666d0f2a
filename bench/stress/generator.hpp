#pragma once

#include <initializer_list>

#include "bench/stress/space.hpp"
#include "core/random.hpp"

namespace cellbench::bench::stress {

/// Draws plans, with the ends of each range more often than its middle.
class Generator {
public:
    Generator(const Space& space, std::uint64_t seed) : space_(space), random_(seed, "stress") {}

    Plan fresh();

    /// The plan with one or two things changed, more often toward the extreme than away from it.
    Plan varied(Plan plan);

    std::size_t index_below(std::size_t count) { return random_() % count; }

private:
    bool happens(double odds) { return random_.uniform(0, 1) < odds; }

    template <typename T>
    T one_of(std::initializer_list<T> choices) {
        return *(choices.begin() + index_below(choices.size()));
    }

    double draw_soc();
    double draw_degc();
    void draw_upset(Step& step);
    Step draw_step();
    void draw_pack(Plan& plan);
    void draw_sensors(Plan& plan);
    void change(Plan& plan);

    const Space& space_;
    Random random_;
};

}  // namespace cellbench::bench::stress
