#include "scenarios/steps/stop.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "core/range.hpp"
#include "core/text/text.hpp"
#include "core/units.hpp"
#include "scenarios/comparison.hpp"

namespace cellbench::scenarios {
namespace {

using StopSignal = Stop::Signal;
using Direction = Stop::Direction;

bool take_words(std::string_view& text, std::string_view words) {
    if (!equal_ignoring_case(text.substr(0, words.size()), words)) return false;
    text = trim(text.substr(words.size()));
    return true;
}

bool take_last_word(std::string_view& text, std::string_view word) {
    if (!lower(text).ends_with(word)) return false;
    text = trim(text.substr(0, text.size() - word.size()));
    return true;
}

Direction take_comparison(std::string_view& text) {
    if (take_words(text, ">=") || take_words(text, ">")) return Direction::rising;
    return take_words(text, "<=") || take_words(text, "<") ? Direction::falling : Direction::unstated;
}

[[noreturn]] void refuse_stop(const Stop& stop, const Location& location, std::string_view cause) {
    throw InputError(location, fmt::format("the stop {} {}", quote(stop.text), cause));
}

std::optional<StopSignal> signal_of(Dimension dimension, bool says_soc, bool says_capacity) {
    if (says_soc) return dimension == Dimension::fraction ? std::optional(StopSignal::soc) : std::nullopt;
    if (says_capacity && dimension == Dimension::fraction) return StopSignal::pass_capacity_share;
    if (says_capacity)
        return dimension == Dimension::charge ? std::optional(StopSignal::pass_capacity) : std::nullopt;
    switch (dimension) {
        case Dimension::voltage: return StopSignal::voltage;
        case Dimension::current:
        case Dimension::c_rate: return StopSignal::current;
        case Dimension::temperature: return StopSignal::temperature;
        case Dimension::charge: return StopSignal::charge;
        case Dimension::energy: return StopSignal::energy;
        default: return std::nullopt;
    }
}

/// `text` is what follows "dV/dt".
Stop parse_slope_stop(Stop stop, std::string_view text, const Location& location) {
    stop.signal = StopSignal::voltage_slope;
    stop.direction = take_comparison(text);
    const std::size_t slash = text.find('/');
    const auto change_v = parse_quantity(text.substr(0, slash), Dimension::voltage);
    const auto per = slash == std::string_view::npos ? std::nullopt : find_unit(trim(text.substr(slash + 1)));
    if (stop.direction == Direction::unstated || !change_v || !per || per->dimension != Dimension::time)
        refuse_stop(stop, location,
                    R"(is not understood, expected one such as "dV/dt < 1 mV/min" or "dV/dt > 5 mV/s")");
    if (*change_v < 0)
        refuse_stop(stop, location,
                    "goes by the size of the slope, whichever way the voltage moves; leave out the sign");
    stop.threshold = *change_v / per->to_base(1);
    return stop;
}

Stop parse_output_stop(Stop stop, const Comparison& comparison, double one_c_a, const Location& location) {
    const std::size_t dot = comparison.subject.rfind('.');
    const std::string_view name = comparison.subject.substr(dot + 1);
    const auto* output = std::ranges::find(output_signals, name, &SignalInfo::name);
    if (output == output_signals.end()) {
        Words known;
        for (const SignalInfo& each : output_signals) known.push_back(each.name);
        refuse_stop(stop, location, "is not on an output of a device; " + suggest(name, known));
    }
    const std::optional<Range> range = comparison.range_for(*output, one_c_a);
    if (!range)
        refuse_stop(
            stop, location,
            "is not understood, expected " + (output->is_flag ? "0 or 1" : describe(output->dimension)));
    stop.signal = StopSignal::output;
    stop.device = comparison.subject.substr(0, dot);
    stop.output = &*output;
    stop.output_range = *range;
    return stop;
}

Stop parse_stop(std::string_view text, double one_c_a, const Location& location) {
    Stop stop{.text = std::string(text)};
    if (const Comparison comparison(text); comparison.subject.find('.') != std::string_view::npos)
        return parse_output_stop(stop, comparison, one_c_a, location);
    if (take_words(text, "dV/dt") || take_words(text, "|dV/dt|"))
        return parse_slope_stop(stop, text, location);
    if (take_words(text, "any cell")) stop.scope = Stop::Scope::any_cell;
    if (take_words(text, "every cell")) stop.scope = Stop::Scope::every_cell;
    const bool starts_with_soc = take_words(text, "soc");
    stop.direction = take_comparison(text);
    const bool says_soc = starts_with_soc || take_last_word(text, "soc");
    const bool says_capacity = take_last_word(text, "capacity");

    const auto quantity = parse_quantity(text);
    if (quantity && quantity->dimension == Dimension::time) {
        refuse_stop(stop, location, fmt::format("is a time; write \"for {}\"", text));
    }
    const auto signal = quantity ? signal_of(quantity->dimension, says_soc, says_capacity) : std::nullopt;
    if (!signal) {
        refuse_stop(
            stop, location,
            "is not understood, expected one such as \"3.6 V\", \"any cell > 3.6 V\", \"every cell < 3 V\", "
            "\"C/20\", \"80 % SOC\", \"1.2 Ah\", \"5 Wh\", \"40 degC\" or \"dV/dt < 1 mV/min\"");
    }
    stop.signal = *signal;
    stop.threshold = quantity->value * (quantity->dimension == Dimension::c_rate ? one_c_a : 1);

    const bool has_sign = text.starts_with('-') || text.starts_with('+');
    const bool has_side = stop.direction != Direction::unstated;
    const bool is_level =
        *signal == StopSignal::voltage || *signal == StopSignal::soc || *signal == StopSignal::temperature;
    const std::string_view size = text.substr(has_sign ? 1 : 0);
    if (*signal == StopSignal::current && (has_sign || has_side)) {
        refuse_stop(
            stop, location,
            fmt::format(
                "has a sign or a comparison, which PyBaMM reads the opposite way; write \"until {}\", "
                "which fires when the current's size has fallen to that",
                size));
    }
    if (!is_level && (has_sign || has_side || stop.scope != Stop::Scope::pack)) {
        const std::string_view suffix = says_capacity ? " capacity" : "";
        refuse_stop(stop, location,
                    fmt::format("takes a plain amount for the pack; write \"until {}{}\"", size, suffix));
    }
    return stop;
}

void settle_level_stop(Stop& stop, const StopOwner& owner, const Location& location) {
    const bool has_way = owner.activity == Activity::charge || owner.activity == Activity::discharge;
    const Direction way = owner.activity == Activity::charge ? Direction::rising : Direction::falling;
    if (stop.signal == StopSignal::voltage && stop.scope == Stop::Scope::pack &&
        owner.activity == Activity::hold) {
        refuse_stop(
            stop, location,
            "can never fire while that voltage is held; end a hold by its current, as in \"until C/20\"");
    }
    if (stop.signal == StopSignal::soc && !zero_to_one.contains(stop.threshold)) {
        refuse_stop(stop, location, "can never fire, expected an SOC from 0 % to 100 %");
    }
    if (stop.direction != Direction::unstated) return;
    if (stop.signal == StopSignal::temperature && owner.activity != Activity::rest) {
        stop.direction = Direction::rising;
    } else if (has_way) {
        stop.direction = way;
    } else if (stop.signal != StopSignal::soc ||
               owner.activity != Activity::hold) {  // a hold shows its way as it runs
        std::string_view value = stop.text;
        const std::string_view scope = take_words(value, "any cell")     ? "any cell "
                                       : take_words(value, "every cell") ? "every cell "
                                                                         : "";
        refuse_stop(
            stop, location,
            fmt::format(
                R"(has no direction here, and could never fire; write "until {0}> {1}" or "until {0}< {1}")",
                scope, value));
    }
}

void settle_stop(Stop& stop, const StopOwner& owner, const Location& location) {
    switch (stop.signal) {
        case StopSignal::voltage:
        case StopSignal::soc:
        case StopSignal::temperature: settle_level_stop(stop, owner, location); break;
        case StopSignal::current:
            if (owner.has_fixed_current || owner.is_repeat) {
                refuse_stop(
                    stop, location,
                    "can never fire, since the current is set and does not taper; write it on a hold, as in "
                    "\"Hold at 3.6 V until 50 mA\"");
            }
            stop.direction = Direction::falling;
            break;
        case StopSignal::charge:
        case StopSignal::energy:
            if (owner.activity == Activity::rest)
                refuse_stop(stop, location, "can never fire at rest; write \"for\" and a time");
            stop.direction = Direction::rising;
            break;
        case StopSignal::pass_capacity:
        case StopSignal::pass_capacity_share:
            if (!owner.is_repeat || owner.activity == Activity::charge || owner.activity == Activity::rest) {
                refuse_stop(stop, location,
                            "can never fire here; it belongs on a repeat that discharges the pack");
            }
            stop.direction = Direction::falling;
            break;
        case StopSignal::voltage_slope:
            if (owner.is_repeat || owner.activity == Activity::hold)
                refuse_stop(stop, location, "belongs on a single rest, charge or discharge");
            break;
        case StopSignal::output: return;
    }
    if (stop.threshold <= 0 && stop.signal != StopSignal::soc && stop.signal != StopSignal::temperature) {
        refuse_stop(stop, location, "can never fire, expected a value above zero");
    }
}

bool points_against(const Stop& stop, Activity activity) {
    if (stop.signal != StopSignal::voltage && stop.signal != StopSignal::soc) return false;
    return (activity == Activity::charge && stop.direction == Direction::falling) ||
           (activity == Activity::discharge && stop.direction == Direction::rising);
}

/// Whether any, or every, one of `values` has reached the stop.
template <typename Values, typename Reached>
bool cells_reach(Stop::Scope scope, const Values& values, Reached reached) {
    if (values.empty()) return false;
    return scope == Stop::Scope::any_cell ? std::ranges::any_of(values, reached)
                                          : std::ranges::all_of(values, reached);
}

double pack_soc(std::span<const CellTruth> truth) {
    double stored_ah = 0;
    double capacity_ah = 0;
    for (const CellTruth& cell : truth) {
        stored_ah += cell.soc * cell.capacity_ah;
        capacity_ah += cell.capacity_ah;
    }
    return stored_ah / capacity_ah;
}

bool output_holds(const Stop& stop, const DeviceOutputs& outputs) {
    const auto is_reached = [&](double value) { return stop.output_range.contains(value); };
    return stop.output->is_pack_output()
               ? is_reached(outputs.*stop.output->output)
               : std::ranges::any_of(outputs.*stop.output->output_by_position, is_reached);
}

bool holds(const Stop& stop, const Sample& sample, std::span<const CellTruth> truth, const Flow& flow,
           const DeviceOutputs* obeyed) {
    const bool rising =
        stop.direction == Direction::unstated ? sample.current_a >= 0 : stop.direction == Direction::rising;
    const Range beyond = rising ? Range{.low = stop.threshold} : Range{.high = stop.threshold};
    const auto reached = [&](double value) { return beyond.nearly_contains(value); };
    const bool is_pack = stop.scope == Stop::Scope::pack;
    switch (stop.signal) {
        case StopSignal::voltage:
            return is_pack ? reached(sample.voltage_v)
                           : cells_reach(stop.scope, sample.cell_voltage_v, reached);
        case StopSignal::soc:
            return is_pack ? reached(pack_soc(truth))
                           : cells_reach(stop.scope, truth,
                                         [&](const CellTruth& cell) { return reached(cell.soc); });
        case StopSignal::temperature: {
            const auto by_hottest_cell = rising ? Stop::Scope::any_cell : Stop::Scope::every_cell;
            return cells_reach(is_pack ? by_hottest_cell : stop.scope, sample.temperature_degc, reached);
        }
        case StopSignal::current: return reached(std::abs(sample.current_a));
        case StopSignal::charge: return reached(std::abs(flow.charge_ah));
        case StopSignal::energy: return reached(std::abs(flow.energy_wh));
        case StopSignal::output: return obeyed != nullptr && output_holds(stop, *obeyed);
        case StopSignal::pass_capacity:
        case StopSignal::pass_capacity_share:   // the sequencer judges these after each pass
        case StopSignal::voltage_slope: break;  // and the running step this one
    }
    return false;
}

}  // namespace

void Flow::add(const Sample& sample, double interval_s) {
    const double moved_ah = sample.current_a * interval_s / seconds_per_hour;
    charge_ah += moved_ah;
    energy_wh += moved_ah * sample.voltage_v;
    discharged_ah -= std::min(moved_ah, 0.0);
}

void parse_stops(std::string_view text, double one_c_a, const Location& location, std::vector<Stop>& stops) {
    text = trim(text);
    while (true) {
        take_words(text, "until ");
        const auto end = lower(text).find(" or ");
        stops.push_back(parse_stop(trim(text.substr(0, end)), one_c_a, location));
        if (end == std::string::npos) return;
        if (stops.size() >= 32) throw InputError(location, "more than the limit of 32 stops");
        text = trim(text.substr(end + 4));
    }
}

void settle_stops(std::vector<Stop>& stops, const StopOwner& owner, const Location& location) {
    for (Stop& stop : stops) settle_stop(stop, owner, location);
    const auto is_against = [&](const Stop& stop) { return points_against(stop, owner.activity); };
    if (!owner.has_duration && !stops.empty() && std::ranges::all_of(stops, is_against)) {
        const bool charges = owner.activity == Activity::charge;
        std::string turned = stops.front().text;
        std::ranges::replace(turned, charges ? '<' : '>', charges ? '>' : '<');
        refuse_stop(stops.front(), location,
                    fmt::format("can never fire on a {}; did you mean \"until {}\"?",
                                charges ? "charge" : "discharge", turned));
    }
}

const Stop* first_holding(std::span<const Stop> stops, const Sample& sample, std::span<const CellTruth> truth,
                          const Flow& flow, const DeviceOutputs* obeyed) {
    for (const Stop& stop : stops) {
        if (holds(stop, sample, truth, flow, obeyed)) return &stop;
    }
    return nullptr;
}

}  // namespace cellbench::scenarios
