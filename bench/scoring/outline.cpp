#include "bench/scoring/outline.hpp"

namespace cellbench::bench {

void ErrorOutline::add(double time_s, std::span<const CellTruth> truth, Estimates estimates) {
    if (is_missing(first_s_)) {
        first_s_ = time_s;
        worst_.resize(estimates.size());
        for (auto& stretches : worst_) stretches.fill(missing);
    }
    for (; time_s - first_s_ >= stretch_s_ * most_stretches; stretch_s_ *= 2) {
        for (auto& stretches : worst_) {
            for (std::size_t i = 0; i < most_stretches; ++i) {
                stretches[i] =
                    2 * i < most_stretches ? std::fmax(stretches[2 * i], stretches[2 * i + 1]) : missing;
            }
        }
    }
    const auto stretch = static_cast<std::size_t>((time_s - first_s_) / stretch_s_);
    for (std::size_t which = 0; which < estimates.size(); ++which) {
        double& worst = worst_[which][stretch];
        const scenarios::Claims& claims = estimators_[which].claims;
        const bool is_of_cells = claims.soc_of == scenarios::Claims::SocOf::cell;
        double right = missing;
        for (std::size_t cell = 0; cell < estimates[which].size(); ++cell) {
            if (cell == 0 || is_of_cells)
                right = claims.are_stated ? claims.right_answer(truth, cell) : truth[cell].soc;
            worst = std::fmax(worst, std::abs(estimates[which][cell].soc - right));
        }
    }
}

std::vector<OutlinePoint> ErrorOutline::points() const {
    std::vector<OutlinePoint> points;
    for (std::size_t which = 0; which < worst_.size(); ++which) {
        for (std::size_t i = 0; i < most_stretches; ++i) {
            if (!is_missing(worst_[which][i]))
                points.push_back({which, first_s_ + stretch_s_ * static_cast<double>(i), worst_[which][i]});
        }
    }
    return points;
}

}  // namespace cellbench::bench
