#include "bench/dut/survey.hpp"

#include <algorithm>
#include <numeric>

#include <nlohmann/json.hpp>

#include "bench/replay/from_file.hpp"
#include "bench/run/loop.hpp"
#include "estimators/observability/identifiability.hpp"
#include "estimators/observability/parallel_group.hpp"
#include "estimators/observability/series_string.hpp"
#include "estimators/observer/window.hpp"
#include "instruments/sim/simulation.hpp"

namespace cellbench::bench {
namespace {

SurveyJson finite_or_null(double value) {
    return std::isfinite(value) ? SurveyJson(value) : SurveyJson();
}

double mean_of_socs(const std::vector<double>& socs) {
    return std::accumulate(socs.begin(), socs.end(), 0.0) / static_cast<double>(socs.size());
}

/// The observability tests of a series string, repeated whenever its mean SOC has moved by `spacing_soc`.
class StringSurvey {
public:
    StringSurvey(const scenarios::Scenario& scenario, double resolution)
        : pack_(scenario.pack),
          resolution_(resolution),
          noise_v_(std::hypot(
              scenario.sensors.voltage.stated_sigma() / std::sqrt(estimators::lie_window_samples),
              static_cast<double>(pack_.shape.series) * estimators::ObserverTuning().model_error_v)) {}

    void add(const Snapshot& snapshot, double temperature_degc) {
        socs_.assign(pack_.shape.series, 0);
        for (std::size_t cell = 0; cell < snapshot.truth.size(); ++cell)
            socs_[pack_.shape.position_of(cell)] +=
                snapshot.truth[cell].soc / static_cast<double>(pack_.shape.parallel);
        const double mean_soc = mean_of_socs(socs_);
        if (is_missing(mean_soc)) return;
        if (is_missing(last_soc_)) {
            linearised_ = estimators::test_linearised(*pack_.cell, socs_, temperature_degc);
            last_soc_ = mean_soc;
            seen_ = {mean_soc, mean_soc};
        }
        seen_ = {std::min(seen_.low, mean_soc), std::max(seen_.high, mean_soc)};
        if (std::abs(mean_soc - last_soc_) < spacing_soc || socs_.size() > estimators::max_lie_cells) return;
        last_soc_ = mean_soc;

        // The SOC window extends in the direction that the string has already covered.
        const double below = std::min(mean_soc - seen_.low, estimators::lie_window_soc);
        const double above = std::min(seen_.high - mean_soc, estimators::lie_window_soc);
        const estimators::LieTest test = estimators::test_lie_derivatives(
            *pack_.cell, socs_, below >= above ? below : -above, temperature_degc);
        const double resolution = noise_v_ / test.min_volts_per_soc;
        points_.push_back({{"time_s", snapshot.sample.time_s},
                           {"soc", socs_},
                           {"rank", test.rank},
                           {"condition_number", finite_or_null(test.condition_number)},
                           {"resolution", finite_or_null(resolution)}});
        extend_intervals(snapshot.sample.time_s, mean_soc, resolution);
    }

    SurveyJson result() const {
        SurveyJson stretches = SurveyJson::array();
        for (const Interval& interval : intervals_) {
            stretches.push_back({{"observable", interval.is_observable},
                                 {"from_s", interval.time_s.low},
                                 {"to_s", interval.time_s.high},
                                 {"from_soc", interval.first_soc},
                                 {"to_soc", interval.last_soc},
                                 {"best_resolution", finite_or_null(interval.best_resolution)}});
        }
        const SurveyJson lie{{"noise_v", noise_v_},
                             {"wanted_resolution", resolution_},
                             {"stretches", stretches},
                             {"points", points_}};
        return {{"cells", pack_.shape.series},
                {"linearised",
                 {{"states", linearised_.states},
                  {"rank", linearised_.rank},
                  {"soc_rank", linearised_.soc_rank},
                  {"observable", linearised_.rank == linearised_.states}}},
                {"lie", pack_.shape.series > estimators::max_lie_cells ? SurveyJson() : lie}};
    }

private:
    static constexpr double spacing_soc = 0.005;

    struct Interval {
        bool is_observable;
        Range time_s;
        double first_soc;
        double last_soc;
        double best_resolution;
    };

    void extend_intervals(double time_s, double mean_soc, double resolution) {
        const bool is_observable = resolution <= resolution_;
        if (intervals_.empty() || intervals_.back().is_observable != is_observable)
            intervals_.push_back({is_observable, {time_s, time_s}, mean_soc, mean_soc, resolution});
        Interval& interval = intervals_.back();
        interval.time_s.high = time_s;
        interval.last_soc = mean_soc;
        interval.best_resolution = std::min(interval.best_resolution, resolution);
    }

    const battery::PackSpec& pack_;
    double resolution_;
    /// Sensor noise averaged over one window, combined with the model's error, which does not average out.
    double noise_v_;
    std::vector<double> socs_;
    double last_soc_ = missing;
    Range seen_;
    estimators::LinearisedTest linearised_;
    SurveyJson points_ = SurveyJson::array();
    std::vector<Interval> intervals_;
};

/// Passes each sample of a run to the string survey and to the identifiability test of the first cell.
class SurveySink final : public RunSink {
public:
    SurveySink(const scenarios::Scenario& scenario, double resolution)
        : string(scenario, resolution),
          first_cell(scenario.pack.cell, scenario.pack.cells.front().traits, scenario.pack.cells.front().soc),
          shape_(scenario.pack.shape),
          temperature_degc_(scenario.pack.cells.front().temperature_degc) {}

    void add(const Snapshot& snapshot) override {
        const CellTruth& cell = snapshot.truth.front();
        if (!is_missing(cell.temperature_degc)) temperature_degc_ = cell.temperature_degc;
        if (shape_.series > 1) string.add(snapshot, temperature_degc_);

        const double current_a = is_missing(cell.current_a)
                                     ? snapshot.sample.current_a / static_cast<double>(shape_.parallel)
                                     : cell.current_a;
        if (is_missing(current_a)) return;
        first_cell.add(current_a, is_missing(last_time_s_) ? 0 : snapshot.sample.time_s - last_time_s_,
                       temperature_degc_);
        last_time_s_ = snapshot.sample.time_s;
    }
    void add(const StepResult& /*step*/) override {}
    void add(const Event& /*event*/) override {}
    void add(const InstrumentIdentity& /*instrument*/) override {}
    void add(const Accuracies& /*accuracies*/) override {}
    void throw_if_failed() override {}

    StringSurvey string;
    estimators::Identifiability first_cell;

private:
    PackShape shape_;
    double temperature_degc_;
    double last_time_s_ = missing;
};

Ending follow_scenario(const scenarios::Scenario& scenario, RunSink& sink, const SurveySettings& settings) {
    if (!scenario.obeyed.empty())
        throw InputError(scenario.location,
                         "its current depends on a device, which is not run here; --set obey=null analyses "
                         "the steps as written");
    if (scenario.recording) {
        settings.on_warnings(check_recording(scenario));
        return play_recording(scenario, sink);
    }
    const instruments::Bench bench = instruments::ideal_bench(scenario.pack.shape, true);
    VirtualClock clock;
    instruments::Simulation simulation(bench, scenario.pack, scenario.seed, clock);
    PlantTruth truth(simulation.plant(), scenario);
    return run_steps(scenario, {bench, simulation.link_factory(), clock, {scenario.limits}}, truth, sink);
}

SurveyJson survey_group(const scenarios::Scenario& scenario, std::size_t position, double cluster_width) {
    const battery::PackSpec& pack = scenario.pack;
    const std::size_t first = position * pack.shape.parallel;
    const double degc = pack.cells[first].temperature_degc;
    if (pack.cell->r0_ohm.at(0.5, degc) <= 0)
        throw InputError(scenario.location,
                         "the analysis of parallel cells divides by r0, which must be above 0 ohm");
    std::vector<battery::CellTraits> cells;
    for (const battery::CellStart& cell : std::span(pack.cells).subspan(first, pack.shape.parallel))
        cells.push_back(cell.traits);
    const estimators::GroupObservability group =
        estimators::test_parallel_group(*pack.cell, cells, degc, cluster_width);

    SurveyJson clusters = SurveyJson::array();
    for (const estimators::GroupObservability::Cluster& cluster : group.clusters) {
        SurveyJson numbers;
        for (const std::size_t member : cluster.members) numbers.push_back(first + member + 1);
        clusters.push_back({{"cells", numbers},
                            {"capacity_ah", cluster.capacity_ah},
                            {"resistance_ohm", cluster.resistance_ohm},
                            {"first_order_per_s", cluster.first_order_per_s},
                            {"eigenvalues_per_s", cluster.eigenvalues_per_s}});
    }
    return {{"group", position + 1},
            {"volts_per_soc", group.volts_per_soc},
            {"states", group.states},
            {"rank", group.rank},
            {"observable", group.rank == group.states},
            {"closest_gap", group.closest_gap},
            {"clusters", clusters},
            {"clusters_observable", group.are_clusters_observable}};
}

SurveyJson survey_adaptive(const scenarios::Scenario& scenario,
                           const estimators::Identifiability& along_scenario) {
    const auto held_at = [&](double c_rate) {
        constexpr int seconds = 600;
        const battery::CellStart& start = scenario.pack.cells.front();
        estimators::Identifiability test(scenario.pack.cell, start.traits, 0.7);
        for (int second = 0; second <= seconds; ++second)
            test.add(c_rate * scenario.pack.cell->capacity_ah, second == 0 ? 0 : 1, start.temperature_degc);
        return test.conditioning();
    };
    const auto resting = held_at(0);
    const auto constant = held_at(-2);
    const auto own = along_scenario.conditioning();
    constexpr std::array estimated{"states", "states and capacity", "states and all parameters"};
    SurveyJson models;
    for (std::size_t i = 0; i < own.size(); ++i) {
        models.push_back({{"estimates", estimated[i]},
                          {"states", own[i].states},
                          {"condition_at_rest", finite_or_null(resting[i].condition_number)},
                          {"condition_at_2c", finite_or_null(constant[i].condition_number)},
                          {"condition", finite_or_null(own[i].condition_number)}});
    }

    constexpr std::array names{"capacity", "r0", "rc time", "rc resistance", "hysteresis span"};
    SurveyJson sensitivities;
    for (const estimators::Identifiability::Sensitivity& each : along_scenario.sensitivities()) {
        sensitivities.push_back({{"parameter", names.at(static_cast<std::size_t>(each.factor))},
                                 {"rms_v", each.rms_v},
                                 {"peak_v", each.peak_v}});
    }
    return {{"models", models}, {"sensitivities", sensitivities}};
}

}  // namespace

SurveyJson survey_scenario(const scenarios::Scenario& scenario, const SurveySettings& settings) {
    const PackShape shape = scenario.pack.shape;
    SurveyJson groups = SurveyJson::array();
    for (std::size_t position = 0; position < shape.series && shape.parallel > 1; ++position)
        groups.push_back(survey_group(scenario, position, settings.cluster_width));

    SurveySink sink(scenario, settings.resolution);
    if (const Ending ending = follow_scenario(scenario, sink, settings); ending.verdict >= Verdict::error)
        throw BenchError("the scenario could not be followed to its end: " + ending.reason);
    return {{"scenario", scenario.name},
            {"seed", scenario.seed},
            {"string", shape.series > 1 ? sink.string.result() : SurveyJson()},
            {"parallel", groups},
            {"adaptive", survey_adaptive(scenario, sink.first_cell)}};
}

}  // namespace cellbench::bench
