#include "bench/suite/claimed_cases.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include <fmt/core.h>

#include "core/units.hpp"
#include "scenarios/scenario.hpp"

namespace cellbench::bench {
namespace {

constexpr std::string_view claims_prefix = "$claims.";
constexpr double most_claimed_parallel = 400;

using ClaimedValues = std::map<std::string, std::string, std::less<>>;

/// A variable that the claims do not give is empty.
ClaimedValues values_of(const scenarios::Claims& claims, const battery::PackSpec& pack) {
    ClaimedValues values{{"rest", ""}, {"trickle", ""}, {"noise", ""}, {"series", ""}, {"parallel", ""}};
    if (claims.rest_s && claims.method == scenarios::Claims::Method::counting)
        values["rest"] = fmt::format("{:.0f} s", claims.long_rest_s());
    if (claims.dead_band_a > 0) {
        values["trickle"] = fmt::format("{:.4g}C", claims.trickle_c(pack.one_c_a()));
        values["noise"] = fmt::format("{:.4g}C", claims.noise_c(pack.one_c_a()));
    }
    if (claims.series > 1) values["series"] = std::to_string(*claims.series);
    if (claims.capacity_ah)
        values["parallel"] = fmt::format(
            "{:.0f}",
            std::clamp(claims.most_parallel(pack.cell->nominal_capacity_ah), 1.0, most_claimed_parallel));
    return values;
}

/// Empty if the change is to be left out.
std::string filled_in(std::string change, const ClaimedValues& values) {
    for (auto at = change.find(claims_prefix); at != std::string::npos; at = change.find(claims_prefix)) {
        const std::string_view rest = std::string_view(change).substr(at + claims_prefix.size());
        const std::string_view name(rest.begin(), std::ranges::find_if_not(rest, is_letter));
        const auto value = values.find(name);
        if (value == values.end()) {
            Words known;
            for (const auto& [each, text] : values) known.push_back(each);
            throw InputError(fmt::format("unknown variable $claims.{}; {}", name, suggest(name, known)));
        }
        if (value->second.empty()) return "";
        change.replace(at, claims_prefix.size() + name.size(), value->second);
    }
    return change;
}

}  // namespace

std::string fit_to_claims(Invocation& invocation, std::uint64_t seed) {
    const std::vector<std::string> changes = invocation.overrides;
    std::erase_if(invocation.overrides,
                  [](const std::string& change) { return change.find(claims_prefix) != std::string::npos; });
    const Node root = invocation.open();
    if (!has_dut(root) || root.find("estimators")->find("dut")->find("claims") == nullptr) return "";

    const scenarios::Scenario plain = scenarios::read_scenario(root, seed);
    const scenarios::Claims& claims =
        std::ranges::find(plain.estimators, "dut", &scenarios::EstimatorSpec::name)->claims;
    const ClaimedValues values = values_of(claims, plain.pack);
    invocation.overrides.clear();
    for (const std::string& change : changes) {
        if (std::string filled = filled_in(change, values); !filled.empty())
            invocation.overrides.push_back(std::move(filled));
    }

    const PackShape shape = scenarios::read_scenario(invocation.open(), seed).pack.shape;
    if (shape.series > claims.series.value_or(shape.series))
        return fmt::format("it has {} cells in series, and the device is made for at most {}", shape.series,
                           *claims.series);
    const double parallel = claims.most_parallel(plain.pack.cell->nominal_capacity_ah);
    if (parallel < 1)
        throw InputError(fmt::format(
            "the device is made for at most {}, and one {} holds more; --set pack.cell takes a smaller cell",
            format_quantity(*claims.capacity_ah, Dimension::charge), plain.pack.cell->name));
    if (static_cast<double>(shape.parallel) > parallel)
        invocation.overrides.push_back(fmt::format("pack.parallel={:.0f}", parallel));
    return "";
}

}  // namespace cellbench::bench
