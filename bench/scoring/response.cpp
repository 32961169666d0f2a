#include "bench/scoring/response.hpp"

#include <algorithm>
#include <utility>

namespace cellbench::bench {
namespace {

Holding holding_in(Range wanted, const Uncertain& sample) {
    return {sample.range.low <= wanted.high && sample.range.high >= wanted.low, wanted.contains(sample.value),
            wanted.contains(sample.range.low) && wanted.contains(sample.range.high)};
}

Holding either(Holding a, Holding b) {
    return {a.possibly || b.possibly, a.nominally || b.nominally, a.surely || b.surely};
}

Holding both(Holding a, Holding b) {
    return {a.possibly && b.possibly, a.nominally && b.nominally, a.surely && b.surely};
}

Holding holding_of_one(const scenarios::Condition& condition, const Observed& now) {
    using enum scenarios::Condition::Scope;
    const std::size_t cells = condition.signal.is_per_cell() ? now.shape.cells() : 1;
    const double share = 1 / static_cast<double>(cells);
    Holding any;
    Holding every{true, true, true};
    Uncertain average{0, {0, 0}};
    for (std::size_t cell = 0; cell < cells; ++cell) {
        const Uncertain sample = now.value_of(condition.signal, cell);
        any = either(any, holding_in(condition.holds_in, sample));
        every = both(every, holding_in(condition.holds_in, sample));
        average = {
            average.value + share * sample.value,
            {average.range.low + share * sample.range.low, average.range.high + share * sample.range.high}};
    }
    if (condition.scope == mean) return holding_in(condition.holds_in, average);
    return condition.scope == any_cell ? any : every;
}

}  // namespace

Holding holding_of(std::span<const scenarios::Condition> conditions, const Observed& now) {
    if (conditions.empty()) return {true, true, true};
    Holding holding;
    for (const scenarios::Condition& condition : conditions)
        holding = either(holding, holding_of_one(condition, now));
    return holding;
}

void ResponseTimer::pass_over(double time_s) {
    if (is_missing(condition_s_.low)) previous_s_ = time_s;
}

void ResponseTimer::add(double time_s, Holding condition, std::optional<bool> responds) {
    if (has_responded()) return;
    const double before_s = std::fmin(std::exchange(previous_s_, time_s), time_s);
    if (condition.possibly && is_missing(condition_s_.low)) condition_s_.low = before_s;
    if (condition.nominally && !has_started()) held_at_s_ = time_s;
    if (condition.surely && is_missing(condition_s_.high)) condition_s_.high = time_s;
    has_values_ = has_values_ || responds.has_value();
    if (!has_started()) was_there_ = responds == true;
    if (has_started() && responds == true) response_s_ = {before_s, time_s};
}

Uncertain ResponseTimer::result(bool was_cut_short) const {
    if (!has_started()) return {};
    if (has_responded())
        return {response_s_.high - held_at_s_,
                {std::fmax(response_s_.low - condition_s_.high, 0), response_s_.high - condition_s_.low}};
    const bool is_sure = !was_cut_short && !is_missing(condition_s_.high);
    return {unbounded, {is_sure ? unbounded : std::fmax(previous_s_ - condition_s_.high, 0), unbounded}};
}

}  // namespace cellbench::bench
