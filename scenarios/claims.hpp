#pragma once

#include <array>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/config/yaml.hpp"
#include "core/range.hpp"
#include "core/sample.hpp"
#include "core/units.hpp"

namespace cellbench::scenarios {

/// A protection that trips at a level.
struct ProtectionKind {
    std::string_view key;
    std::string_view title;
    Dimension dimension;
    double sense;  // 1 if it trips above its level, and -1 if below
    bool stops_charge;
    bool stops_discharge;
};

constexpr std::array<ProtectionKind, 6> protection_kinds{{
    {"over_voltage", "over-voltage", Dimension::voltage, 1, true, false},
    {"under_voltage", "under-voltage", Dimension::voltage, -1, false, true},
    {"charge_current", "charge over-current", Dimension::current, 1, true, false},
    {"discharge_current", "discharge over-current", Dimension::current, 1, false, true},
    {"over_temperature", "over-temperature", Dimension::temperature, 1, true, true},
    {"cold_charge", "cold-charge", Dimension::temperature, -1, true, false},
}};
constexpr std::string_view lost_reading_key = "lost_reading";

/// One protection of a BMS. Its levels are in V, in degC, or in A of the pack and positive.
struct ProtectionClaim {
    double trip = missing;
    double delay_s = 0;        // the longest
    double release = missing;  // if it recovers by itself
    double tolerance = missing;
};

struct BalancingClaim {
    double above_v = 0;
    double within_v = 0;
};

/// What a device says of itself, and is tested against; see docs/claims.md.
struct Claims {
    enum class Method { filter, counting };
    enum class SocOf { cell, min, mean, max };

    bool are_stated = false;
    Method method = Method::filter;
    std::optional<double> rest_s;
    std::optional<double> dead_band_a;  // of the pack
    SocOf soc_of = SocOf::cell;
    Range window{0, 1};
    std::optional<std::size_t> series;
    std::optional<double> capacity_ah;
    std::map<std::string, ProtectionClaim, std::less<>> protections;  // by their keys, such as "over_voltage"
    std::vector<std::size_t> thermometers;  // the series positions that have one, from 1; empty if all do
    double start_s = 30;      // the longest that it takes to close its switches, once it has started
    double recovery_s = 300;  // and once a fault has gone
    std::optional<BalancingClaim> balancing;

    /// The currents that the suites use for a device with a dead band, in C: one that it must count, and
    /// noise that it must take for a rest.
    double trickle_c(double one_c_a) const;
    double noise_c(double one_c_a) const;
    /// A rest that is surely long enough for it.
    double long_rest_s() const { return 1.1 * rest_s.value_or(1200) + 300; }
    /// The most cells in parallel that its capacity holds, or missing.
    double most_parallel(double cell_ah) const;

    /// The SOC that the device should show for a true one.
    double shown(double soc) const;
    /// The true SOC that its answer for `cell` stands for.
    double meant_soc(std::span<const CellTruth> truth, std::size_t cell) const;
    /// Both together: what a perfect device would answer.
    double right_answer(std::span<const CellTruth> truth, std::size_t cell) const {
        return shown(meant_soc(truth, cell));
    }
};

/// `node` may be null.
Claims read_claims(const Node* node, double one_c_a);

}  // namespace cellbench::scenarios
