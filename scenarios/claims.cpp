#include "scenarios/claims.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "core/config/fields.hpp"

namespace cellbench::scenarios {
namespace {

Range read_soc_window(const Node& node) {
    if (!node.is_list() || node.items.size() != 2)
        node.fail_expecting("the true SOCs that it shows as 0 and 100 %, such as [5 %, 95 %]");
    return {read_quantity(node.items[0], Dimension::fraction, {0, 0.4}),
            read_quantity(node.items[1], Dimension::fraction, {0.6, 1})};
}

double read_delay_s(const Fields& fields) {
    return read_quantity(fields.require("delay"), Dimension::time, {0, 3600});
}

/// `sense` is 1 for a protection against too much, and -1 for one against too little.
ProtectionClaim read_level_protection(const Node& node, Dimension dimension, double sense, double one_c_a) {
    const Fields fields(node, {"trip", "delay", "release", "tolerance"});
    const auto read_level = [&](const Node& level) {
        if (dimension == Dimension::current) return read_current_a(level, one_c_a, not_negative);
        return read_quantity(level, dimension,
                             dimension == Dimension::voltage ? Range{0.5, 5} : Range{-60, 150});
    };
    ProtectionClaim claim{.trip = read_level(fields.require("trip")), .delay_s = read_delay_s(fields)};
    if (claim.trip == 0 && dimension == Dimension::current)
        fields.require("trip").fail_expecting("a current above zero");
    if (const Node* release = fields.find("release")) {
        claim.release = read_level(*release);
        if (sense * (claim.release - claim.trip) > 0)
            release->fail_expecting(
                fmt::format(R"(a level that is not {} "trip")", sense > 0 ? "above" : "below"));
    }
    const Node* tolerance = fields.find("tolerance");
    if (dimension == Dimension::voltage) {
        claim.tolerance = fields.quantity_or("tolerance", dimension, {0.001, 0.1}, 0.01);
    } else if (dimension == Dimension::temperature) {
        claim.tolerance = fields.quantity_or("tolerance", Dimension::temperature_change, {0.1, 5}, 1);
    } else if (tolerance && !parse_quantity(tolerance->text, Dimension::fraction)) {
        claim.tolerance = std::min(read_current_a(*tolerance, one_c_a, positive), 0.25 * claim.trip);
    } else {
        claim.tolerance =
            claim.trip * fields.quantity_or("tolerance", Dimension::fraction, {0.001, 0.25}, 0.03);
    }
    return claim;
}

void read_protections(const Node& node, double one_c_a, Claims& claims) {
    Words keys{lost_reading_key, "start_time", "recovery_time"};
    for (const ProtectionKind& kind : protection_kinds) keys.push_back(kind.key);
    const Fields fields(node, keys);
    for (const ProtectionKind& kind : protection_kinds) {
        if (const Node* stated = fields.find(kind.key))
            claims.protections.emplace(kind.key,
                                       read_level_protection(*stated, kind.dimension, kind.sense, one_c_a));
    }
    claims.start_s = fields.quantity_or("start_time", Dimension::time, {0.1, 3600}, claims.start_s);
    claims.recovery_s = fields.quantity_or("recovery_time", Dimension::time, {0.1, 86400}, claims.recovery_s);
    if (const Node* stated = fields.find(lost_reading_key))
        claims.protections.emplace(lost_reading_key,
                                   ProtectionClaim{.delay_s = read_delay_s(Fields(*stated, {"delay"}))});
}

BalancingClaim read_balancing(const Node& node) {
    const Fields fields(node, {"above", "within"});
    return {read_quantity(fields.require("above"), Dimension::voltage, {0, 5}),
            read_quantity(fields.require("within"), Dimension::voltage, {0.001, 0.2})};
}

}  // namespace

double Claims::trickle_c(double one_c_a) const {
    return std::clamp(2 * dead_band_a.value_or(0) / one_c_a, 0.02, 0.3);
}

double Claims::noise_c(double one_c_a) const {
    constexpr double usual_c = 0.002;
    return dead_band_a > 0 ? std::min(*dead_band_a / one_c_a / 6, usual_c) : usual_c;
}

double Claims::most_parallel(double cell_ah) const {
    return std::floor(capacity_ah.value_or(missing) / cell_ah + 1e-6);
}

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
                                "protection", "thermometers", "balancing"});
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
    if (const Node* protection = fields.find("protection")) read_protections(*protection, one_c_a, claims);
    if (const Node* thermometers = fields.find("thermometers")) {
        for (const Node& position : read_one_or_list(*thermometers))
            claims.thermometers.push_back(read_count(position, 1, claims.series.value_or(1000)));
    }
    if (const Node* balancing = fields.find("balancing")) claims.balancing = read_balancing(*balancing);
    return claims;
}

}  // namespace cellbench::scenarios
