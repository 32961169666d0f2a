#include "scenarios/signal_names.hpp"

#include <fmt/core.h>

#include "core/config/fields.hpp"
#include "core/text/text.hpp"
#include "scenarios/comparison.hpp"

namespace cellbench::scenarios {
namespace {

bool exists_for(const SignalInfo& info, Signal::Source source) {
    switch (source) {
        case Signal::Source::pack: return info.pack != nullptr || info.has_pack_truth();
        case Signal::Source::cell: return info.has_truth();
        case Signal::Source::spread: return info.has_spread;
        case Signal::Source::step: return info.step != nullptr;
        case Signal::Source::estimator: break;
    }
    return info.estimate != nullptr || info.is_output();
}

bool strip_start(std::string_view& text, std::string_view words) {
    if (!lower(text).starts_with(words)) return false;
    text = trim(text.substr(words.size()));
    return true;
}

/// What a comparison in the words of a stop is about, going by its unit. Empty if that does not tell.
std::string_view implied_signal(std::string_view value, bool is_of_cells) {
    const std::optional<Quantity> quantity = parse_quantity(value);
    if (!quantity) return "";
    switch (quantity->dimension) {
        case Dimension::voltage: return is_of_cells ? "cell.voltage" : "pack.voltage";
        case Dimension::current:
        case Dimension::c_rate: return is_of_cells ? "cell.current" : "pack.current";
        case Dimension::temperature: return "cell.temperature";
        case Dimension::fraction: return "cell.soc";
        default: return "";
    }
}

}  // namespace

SignalNames::SignalNames(const Scenario& scenario) : one_c_a_(scenario.pack.one_c_a()) {
    using enum Signal::Source;
    const auto add = [&](std::string_view owner, Signal::Source source, std::size_t which) {
        for (const SignalInfo& info : signal_table) {
            if (!exists_for(info, source)) continue;
            const double divisor = info.is_share_of_capacity ? scenario.pack.cell->capacity_ah : 1;
            signals_.emplace_back(fmt::format("{}.{}", owner, info.name),
                                  Signal{source, &info, which, divisor});
        }
    };
    for (std::size_t i = 0; i < scenario.estimators.size(); ++i)
        add(scenario.estimators[i].name, estimator, i);
    add("pack", pack, 0);
    add("cell", cell, 0);
    add("spread", spread, 0);
    add("step", step, 0);
}

Signal SignalNames::find(std::string_view name, const Node& node) const {
    Words known;
    for (const auto& [each, signal] : signals_) {
        if (each == name) return signal;
        known.push_back(each);
    }
    fail_unknown(node, "signal", name, known);
}

Condition SignalNames::parse_condition(std::string_view text, const Node& node) const {
    Comparison comparison(text);
    const bool is_of_any = strip_start(comparison.subject, "any ");
    const bool is_of_every = strip_start(comparison.subject, "every ");
    const bool is_named = comparison.subject.find('.') != std::string_view::npos;
    if (lower(comparison.value).ends_with("soc"))
        comparison.value = trim(comparison.value.substr(0, comparison.value.size() - 3));
    const bool is_of_cells = !is_named && strip_start(comparison.subject, "cell");
    const std::string_view name =
        is_named ? comparison.subject : implied_signal(comparison.value, is_of_cells);
    const bool is_understood = is_named || lower(name).ends_with(lower(comparison.subject));
    if (comparison.sign.empty() || name.empty() || !is_understood ||
        (is_of_cells && !is_of_any && !is_of_every))
        node.fail_expecting(
            R"(a comparison such as "any cell > 4.15 V", "pack.current > 3 A" or "dut.charge_allowed = 0")");

    Condition condition{find(name, node),
                        is_of_every ? Condition::Scope::every_cell : Condition::Scope::any_cell};
    const SignalInfo& info = *condition.signal.info;
    if (condition.signal.source == Signal::Source::step)
        node.fail("a step's total has no moment at which it could hold");
    SignalInfo written = info;
    if (condition.signal.source == Signal::Source::spread && info.dimension == Dimension::temperature)
        written.dimension = Dimension::temperature_change;
    const std::optional<Range> range = comparison.range_for(written, one_c_a_);
    if (!range)
        node.fail(fmt::format("{} is compared with {}, expected {}", name, quote(comparison.value),
                              info.is_flag ? "0 or 1" : describe(written.dimension)));
    condition.holds_in = *range;
    if (is_named || is_of_cells) return condition;
    // As in a stop, the pack's SOC is the mean, and its temperature that of the hottest cell.
    if (info.name == "soc") condition.scope = Condition::Scope::mean;
    if (info.name == "temperature" && comparison.sign.starts_with('<'))
        condition.scope = Condition::Scope::every_cell;
    return condition;
}

std::vector<Condition> SignalNames::read_conditions(const Node& node) const {
    constexpr std::string_view separator = " or ";
    constexpr std::size_t most_conditions = 32;
    const std::string text = plain_typography(read_text(node));
    std::vector<Condition> conditions;
    for (std::string_view rest = text;;) {
        const std::size_t end = rest.find(separator);
        conditions.push_back(parse_condition(rest.substr(0, end), node));
        if (end == std::string_view::npos) return conditions;
        if (conditions.size() == most_conditions)
            node.fail(fmt::format("more than the limit of {} comparisons", most_conditions));
        rest.remove_prefix(end + separator.size());
    }
}

}  // namespace cellbench::scenarios
