#include "scenarios/claims.hpp"

#include <algorithm>

#include "core/config/fields.hpp"

namespace cellbench::scenarios {
namespace {

Range read_soc_window(const Node& node) {
    if (!node.is_list() || node.items.size() != 2)
        node.fail_expecting("the true SOCs that it shows as 0 and 100 %, such as [5 %, 95 %]");
    return {read_quantity(node.items[0], Dimension::fraction, {0, 0.4}),
            read_quantity(node.items[1], Dimension::fraction, {0.6, 1})};
}

}  // namespace

double Claims::shown(double soc) const {
    return window == Range{0, 1} ? soc
                                 : std::clamp((soc - window.low) / (window.high - window.low), 0.0, 1.0);
}

double Claims::meant_soc(std::span<const CellTruth> truth, std::size_t cell) const {
    if (soc_of == SocOf::cell) return truth[cell].soc;
    double mean = 0;
    for (const CellTruth& each : truth) mean += each.soc / static_cast<double>(truth.size());
    if (soc_of == SocOf::mean || is_missing(mean)) return mean;
    const auto [least, most] = std::ranges::minmax_element(truth, {}, &CellTruth::soc);
    return (soc_of == SocOf::min ? least : most)->soc;
}

Claims read_claims(const Node* node, double one_c_a) {
    using enum Claims::SocOf;
    if (node == nullptr) return {};
    const Fields fields(*node, {"method", "rest", "dead_band", "soc", "window", "series", "capacity",
                                "protection", "balancing"});
    Claims claims{.are_stated = true};
    if (const Node* method = fields.find("method"))
        claims.method = read_choice<Claims::Method>(
            *method, "method", {{"filter", Claims::Method::filter}, {"counting", Claims::Method::counting}});
    if (const Node* rest = fields.find("rest"))
        claims.rest_s = read_quantity(*rest, Dimension::time, {0, 86400});
    if (const Node* band = fields.find("dead_band"))
        claims.dead_band_a = read_current_a(*band, one_c_a, not_negative);
    if (const Node* soc = fields.find("soc"))
        claims.soc_of = read_choice<Claims::SocOf>(
            *soc, "meaning of its SOC", {{"cell", cell}, {"min", min}, {"mean", mean}, {"max", max}});
    if (const Node* window = fields.find("window")) claims.window = read_soc_window(*window);
    if (const Node* series = fields.find("series")) claims.series = read_count(*series, 1, 1000);
    if (const Node* capacity = fields.find("capacity"))
        claims.capacity_ah = read_quantity(*capacity, Dimension::charge, positive);
    return claims;
}

}  // namespace cellbench::scenarios
