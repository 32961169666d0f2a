#include "estimators/observer/observer.hpp"

#include <fmt/core.h>

#include "estimators/filtering.hpp"

namespace cellbench {
namespace {

class StringObserver final : public Estimator {
public:
    StringObserver(const EstimatorSetup& setup, const ObserverTuning& tuning, WindowIteration& iterate)
        : string_(setup, StringModel::Sensing::total_only),
          window_(setup, tuning),
          iterate_(iterate),
          cells_(static_cast<Eigen::Index>(setup.shape.series)),
          solution_(Unknowns::Zero(cells_ + StringWindow::nuisances)),
          sigma_(Unknowns::Constant(cells_, StringWindow::first_sigma)) {}

    bool is_unordered() const override { return true; }

    std::span<const CellEstimate> update(const Sample& sample) override {
        constexpr double longest_between_solves_s = 10;
        string_.predict(sample);
        if (!is_missing(sample.voltage_v) && !string_.current_is_lost()) {
            const bool is_new_point = window_.add(string_, sample);
            if (is_new_point || sample.time_s - solved_at_s_ >= longest_between_solves_s) {
                solve();
                solved_at_s_ = sample.time_s;
            }
        }
        const auto estimates = string_.estimates();
        for (Eigen::Index i = 0; i < cells_; ++i)
            estimates[static_cast<std::size_t>(i)].soc_sigma = sigma_(i);
        return estimates;
    }

private:
    using Unknowns = StringWindow::Unknowns;
    using Fit = StringWindow::Fit;

    StringModel::Position& position(Eigen::Index i) { return string_.positions[static_cast<std::size_t>(i)]; }

    void solve() {
        for (Eigen::Index i = 0; i < cells_; ++i) solution_(i) = position(i).state.surface_soc();
        fits_.assign(1, iterate_(window_, solution_));
        const double average_soc = window_.average_soc();
        for (const double spread : {0.01, 0.04, 0.12, 0.3}) {
            Unknowns start = Unknowns::Zero(solution_.size());
            start.head(cells_).setLinSpaced(average_soc - spread / 2, average_soc + spread / 2);
            fits_.push_back(iterate_(window_, start));
        }
        const Fit& best = *std::ranges::min_element(fits_, {}, &Fit::cost);
        measure_doubt(best);

        for (Eigen::Index i = 0; i < cells_; ++i) {
            position(i).state.soc += best.unknowns(i) - solution_(i);
            window_.shift(i, best.unknowns(i) - solution_(i));
            string_.refresh(position(i));
        }
        solution_ = best.unknowns;
    }

    void measure_doubt(const Fit& best) {
        const auto sorted_soc = [this](const Fit& fit) {
            Unknowns soc = fit.unknowns.head(cells_);
            std::sort(soc.begin(), soc.end());
            return soc;
        };
        double rival_variance = 0;
        for (const Fit& rival : fits_) {
            const double distance = (sorted_soc(rival) - sorted_soc(best)).cwiseAbs().maxCoeff();
            rival_variance =
                std::max(rival_variance, std::exp((best.cost - rival.cost) / 2) * squared(distance) / 2);
        }
        const double misfit =
            std::max(1.0, best.cost);  // a model that fits worse than stated is trusted less
        for (Eigen::Index i = 0; i < cells_; ++i)
            sigma_(i) = std::sqrt(misfit * best.variance(i) + rival_variance);
    }

    StringModel string_;
    StringWindow window_;
    WindowIteration& iterate_;
    Eigen::Index cells_;
    double solved_at_s_ = 0;
    Unknowns solution_;
    Unknowns sigma_;
    std::vector<Fit> fits_;
};

}  // namespace

std::unique_ptr<Estimator> make_string_observer(const EstimatorSetup& setup, const EstimatorOptions& options,
                                                WindowIteration& iterate) {
    const Fields fields = options.checked({"points", "spacing", "interval", "model_error", "spread",
                                           "model_bias", "resistance_sigma", "capacity_sigma"});
    if (setup.shape.series > most_observed_cells) {
        options.node.fail(fmt::format("the pack has {} cells in series, and this observer takes at most {}",
                                      setup.shape.series, most_observed_cells));
    }
    ObserverTuning tuning;
    if (const Node* points = fields.find("points")) tuning.points = read_count(*points, 2, 1000);
    const auto read = [&](std::string_view key, Dimension dimension, Range allowed, double& value) {
        value = options.draws.quantity_or(fields, key, dimension, allowed, value);
    };
    read("spacing", Dimension::fraction, {1e-5, 0.1}, tuning.point_soc);
    read("interval", Dimension::time, positive, tuning.point_s);
    read("model_error", Dimension::voltage, {1e-6, 1}, tuning.model_error_v);
    read("spread", Dimension::fraction, {1e-4, 10}, tuning.spread_sigma);
    read("model_bias", Dimension::voltage, {0, 1}, tuning.offset_sigma_v);
    read("resistance_sigma", Dimension::fraction, zero_to_one, tuning.resistance_sigma);
    read("capacity_sigma", Dimension::fraction, zero_to_one, tuning.capacity_sigma);
    return std::make_unique<StringObserver>(setup, tuning, iterate);
}

}  // namespace cellbench
