#include "core/config/draws.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "core/random.hpp"

namespace cellbench {

double Draws::value(const Node& node, const Reader& read, Dimension dimension, Range allowed,
                    std::size_t index) {
    const auto read_allowed = [&](const Node& written) {
        return require_within(written, read(written, false), dimension, allowed);
    };
    if (!is_distribution(node)) return read_allowed(node);

    const Fields fields(node, {"uniform", "normal"});
    if (node.items.size() != 1 || !node.items[0].is_list() || node.items[0].items.size() != 2) {
        node.fail("expected {uniform: [LOW, HIGH]} or {normal: [MEAN, SIGMA]}");
    }
    const Node& second = node.items[0].items[1];
    const double first = read_allowed(node.items[0].items[0]);
    if (fields.find("uniform")) {
        const double high = read_allowed(second);
        if (high < first) second.fail_expecting("at least the lower bound before it");
        return uniform(node.path, {first, high}, index);
    }

    const double sigma = read(second, true);
    if (sigma < 0) second.fail_expecting("a sigma that is not negative");
    Random random(seed_, node.path, index);
    for (int attempt = 0; attempt < 1000; ++attempt) {
        const double drawn = random.normal(first, sigma);
        if (allowed.contains(drawn)) return drawn_.emplace_back(DrawnValue{node.path, index, drawn}).value;
    }
    second.fail_expecting("a smaller sigma: nearly every draw is out of range");
}

double Draws::uniform(const std::string& key, Range range, std::size_t index) {
    const double drawn = Random(seed_, key, index).uniform(range.low, range.high);
    return drawn_.emplace_back(DrawnValue{key, index, drawn}).value;
}

double Draws::quantity(const Node& node, Dimension dimension, Range allowed, std::size_t index) {
    const auto read = [dimension](const Node& written, bool is_sigma) {
        const bool is_difference = is_sigma && dimension == Dimension::temperature;
        return read_quantity(written, is_difference ? Dimension::temperature_change : dimension);
    };
    return value(node, read, dimension, allowed, index);
}

double Draws::quantity_or(const Fields& fields, std::string_view key, Dimension dimension, Range allowed,
                          double fallback, std::size_t index) {
    const Node* node = fields.find(key);
    return node ? quantity(*node, dimension, allowed, index) : fallback;
}

double Draws::current_a(const Node& node, double one_c_a, Range allowed) {
    const auto read = [one_c_a](const Node& written, bool /*is_sigma*/) {
        return read_current_a(written, one_c_a);
    };
    return value(node, read, Dimension::current, allowed);
}

double Draws::rate_per_s(const Node& node, Dimension dimension, Range allowed, std::size_t index) {
    const auto read = [dimension](const Node& written, bool /*is_sigma*/) {
        const Words parts = split(written.text, '/');
        const auto change = parse_quantity(parts.front(), dimension);
        const auto per = parts.size() == 2 ? find_unit(trim(parts.back())) : std::nullopt;
        if (!change || !per || per->dimension != Dimension::time) {
            written.fail_expecting(fmt::format("a rate such as \"1 {}/day\"", base_symbol(dimension)));
        }
        return *change / per->to_base(1);
    };
    return value(node, read, dimension, allowed, index);
}

const Node& first_written(const Node& node) {
    return node.items.empty() ? node : first_written(node.items.front());
}

const Node& entry_for_cell(const Node& node, std::size_t cell, std::size_t count) {
    if (!node.is_list())
        return node;  // NOLINT(bugprone-return-const-ref-from-parameter): nodes live in their tree
    const auto dots =
        static_cast<std::size_t>(std::ranges::find(node.items, "...", &Node::text) - node.items.begin());
    const std::size_t written = node.items.size();
    if (dots == written ? written != count : dots == 0 || written - 1 > count)
        node.fail_expecting(fmt::format("one value, or a list of {} (one for each cell)", count));
    // "..." repeats the entry before it, as often as it takes.
    if (cell < dots) return node.items[cell];
    return node.items[count - cell < written - dots ? written - (count - cell) : dots - 1];
}

}  // namespace cellbench
