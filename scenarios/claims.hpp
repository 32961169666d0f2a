#pragma once

#include <optional>
#include <span>

#include "core/config/yaml.hpp"
#include "core/range.hpp"
#include "core/sample.hpp"

namespace cellbench::scenarios {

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
