#include "bench/dut/estimator_host.hpp"

#include <algorithm>
#include <numeric>

#include <fmt/core.h>

#include "bench/dut/extremes.hpp"
#include "bench/dut/types.hpp"

namespace cellbench::bench {
namespace {

estimators::EstimatorSetup setup_for(const scenarios::EstimatorSpec& spec,
                                     const scenarios::Scenario& scenario) {
    estimators::EstimatorSetup setup{.cell = spec.cell,
                                     .shape = scenario.pack.shape,
                                     .period_s = to_seconds(scenario.period),
                                     .temperature_degc = scenario.pack.cells.front().ambient_degc,
                                     .current_sigma_a = scenario.sensors.current.stated_sigma(),
                                     .voltage_sigma_v = scenario.sensors.voltage.stated_sigma(),
                                     .first_soc = spec.first_soc};
    for (const scenarios::SensorSpec& sensor : scenario.sensors.cell_voltage) {
        setup.cell_voltage_sigma_v = std::max(setup.cell_voltage_sigma_v, sensor.stated_sigma());
    }
    for (std::size_t cell = 0; cell < scenario.pack.cells.size(); ++cell) {
        battery::CellTraits& told = setup.traits.emplace_back();
        if (spec.told_capacity)
            told.capacity_scale = scenario.pack.capacity_ah(cell) / spec.cell->capacity_ah;
        if (spec.told_resistance) told.resistance_scale = scenario.pack.cells[cell].traits.resistance_scale;
    }
    return setup;
}

void mark_what_is_used(const scenarios::Scenario& scenario, std::size_t which,
                       estimators::EstimatorSetup& setup) {
    const auto is_checked = [&](bool as_output) {
        return std::ranges::any_of(scenario.checks, [&](const scenarios::Check& check) {
            return check.reads([&](const scenarios::Signal& signal) {
                return signal.source == scenarios::Signal::Source::estimator && signal.estimator == which &&
                       signal.info->is_output() == as_output;
            });
        });
    };
    setup.are_outputs_used = scenario.obeyed == scenario.estimators[which].name || is_checked(true);
    setup.needs_soc = !setup.are_outputs_used || is_checked(false);
}

/// Empty if every output is one that could be obeyed.
std::string find_nonsense(const DeviceOutputs& outputs) {
    for (const SignalInfo& signal : pack_output_signals) {
        const double value = outputs.*signal.output;
        const bool is_sound =
            signal.is_flag ? value == 0 || value == 1 : value >= 0 || signal.name == "energy";
        if (is_sound || is_missing(value)) continue;
        return fmt::format("it answered {} for {}, expected {}", value, signal.column,
                           signal.is_flag ? "1 or 0" : "a limit that is not negative");
    }
    for (const double duty : outputs.balance) {
        if (duty < 0 || duty > 1)
            return fmt::format("it answered {} for balance, expected a share from 0 to 1", duty);
    }
    return "";
}

}  // namespace

EstimatorHost::EstimatorHost(std::string name, std::unique_ptr<estimators::Estimator> estimator,
                             const estimators::EstimatorSetup& setup, Interruptions interruptions)
    : name_(std::move(name)),
      estimator_(std::move(estimator)),
      shape_(setup.shape),
      needs_soc_(setup.needs_soc),
      are_outputs_used_(setup.are_outputs_used),
      interruptions_(std::move(interruptions)) {}

void EstimatorHost::check(std::span<const CellEstimate> answer) const {
    if (estimator_->answers_extremes()) {
        constexpr double rounding = 0.01;  // and the two may come in frames of different ages
        if (answer.front().soc > answer.back().soc + rounding)
            estimator_->fail("it answered a soc_min above its soc_max");
    } else if (answer.size() != 1 && answer.size() != shape_.series && answer.size() != shape_.cells()) {
        estimator_->fail(fmt::format("it answered for {} cells, expected 1, {} or {}", answer.size(),
                                     shape_.series, shape_.cells()));
    }
    for (const CellEstimate& cell : answer) {
        if (std::isinf(cell.soc) || (is_missing(cell.soc) && needs_soc_))
            estimator_->fail(is_missing(cell.soc) ? "it answered an SOC of NaN"
                                                  : "it answered an infinite SOC");
        if (cell.soc_sigma < 0) estimator_->fail("it answered a negative sigma");
        for (const SignalInfo& signal : answered_signals) {
            if (std::isinf(cell.*signal.estimate)) estimator_->fail("it answered an infinite value");
        }
    }
}

void EstimatorHost::take_outputs(const DeviceOutputs& given) {
    const bool has_balanced = !outputs_.balance.empty();
    outputs_ = given;
    for (const SignalInfo& signal : pack_output_signals) {
        if (outputs_.*signal.output == unbounded && !signal.is_flag)
            outputs_.*signal.output = missing;  // no limit
    }
    if (std::ranges::all_of(outputs_.balance, is_missing)) outputs_.balance.clear();
    if (!outputs_.balance.empty() && outputs_.balance.size() != shape_.series) {
        if (are_outputs_used_)
            estimator_->fail(fmt::format(
                "it answered {} values of balance, expected one for each of the {} series positions",
                outputs_.balance.size(), shape_.series));
        outputs_.balance.clear();
    }
    // Once a device has shown that it balances, a cell that it does not name is not bled.
    if (has_balanced) outputs_.balance.resize(shape_.series);
    std::ranges::replace_if(outputs_.balance, is_missing, 0);
    if (!are_outputs_used_) return;
    if (const std::string nonsense = find_nonsense(outputs_); !nonsense.empty()) estimator_->fail(nonsense);
}

void EstimatorHost::pair_by_rank(std::span<const CellEstimate> answer, std::span<const CellTruth> truth) {
    const std::size_t cells_each = truth.size() / answer.size();
    true_ranks_.clear();
    answer_ranks_.clear();
    for (std::size_t i = 0; i < answer.size(); ++i) {
        double soc_sum = 0;
        for (const CellTruth& cell : truth.subspan(i * cells_each, cells_each)) soc_sum += cell.soc;
        if (is_missing(soc_sum)) return;
        true_ranks_.emplace_back(soc_sum, i);
        answer_ranks_.emplace_back(answer[i].soc, i);
    }
    std::ranges::sort(true_ranks_);
    std::ranges::sort(answer_ranks_);
    for (std::size_t rank = 0; rank < answer.size(); ++rank)
        entry_of_[true_ranks_[rank].second] = answer_ranks_[rank].second;
}

bool EstimatorHost::update(double time_s, const Sample& seen, std::span<const CellTruth> truth,
                           std::vector<CellEstimate>& estimates) {
    estimates.clear();
    if (!failure_.empty()) return true;
    std::span<const CellEstimate> answer;
    try {
        interruptions_.before_sample(time_s, *estimator_);
        answer = estimator_->update(seen);
        check(answer);
        if (const DeviceOutputs* given = estimator_->outputs()) take_outputs(*given);
        interruptions_.after_sample(time_s, *estimator_);
    } catch (const std::exception& error) {
        failure_ = fmt::format("estimator {} failed at {}: {}", quote(name_),
                               format_quantity(time_s, Dimension::time), error.what());
        outputs_.clear();
        return false;
    }
    line_up(answer, truth, estimates);
    return true;
}

bool EstimatorHost::pair_again(std::span<const CellTruth> truth, std::vector<CellEstimate>& estimates) {
    if (estimator_->answers_extremes() && !estimates.empty()) {
        const auto [least, most] = std::ranges::minmax(estimates, {}, &CellEstimate::soc);
        spread_extremes(least, most, shape_, truth, estimates);
        return true;
    }
    if (!estimator_->is_unordered() || estimates.empty()) return false;
    std::vector<CellEstimate> answer;
    for (std::size_t cell = 0; cell < estimates.size(); cell += estimates.size() / entry_of_.size())
        answer.push_back(estimates[cell]);
    line_up(answer, truth, estimates);
    return !std::ranges::is_sorted(entry_of_);
}

void EstimatorHost::line_up(std::span<const CellEstimate> answer, std::span<const CellTruth> truth,
                            std::vector<CellEstimate>& estimates) {
    if (estimator_->answers_extremes()) {
        spread_extremes(answer.front(), answer.back(), shape_, truth, estimates);
        return;
    }
    estimates.clear();
    entry_of_.resize(answer.size());
    std::iota(entry_of_.begin(), entry_of_.end(), 0);
    if (estimator_->is_unordered()) pair_by_rank(answer, truth);
    for (const std::size_t entry : entry_of_)
        estimates.insert(estimates.end(), truth.size() / answer.size(), answer[entry]);
}

std::vector<EstimatorHost> host_estimators(scenarios::Scenario& scenario) {
    Draws draws(scenario.seed);
    std::vector<EstimatorHost> hosts;
    hosts.reserve(scenario.estimators.size());
    for (const scenarios::EstimatorSpec& spec : scenario.estimators) {
        estimators::EstimatorSetup setup = setup_for(spec, scenario);
        setup.has_power_cycles = !scenario.power_cycles_s.empty();
        setup.has_brown_outs = !scenario.brown_outs_s.empty();
        mark_what_is_used(scenario, hosts.size(), setup);
        auto estimator = estimators::make_estimator(setup, {spec.node, draws}, dut_types());
        if (spec.name == scenario.obeyed && estimator->outputs() == nullptr)
            spec.node.fail(
                "a built-in estimator has no outputs to obey; give a plugin, a process, a board or an FMU, "
                "here or with --dut");
        hosts.emplace_back(spec.name, std::move(estimator), setup, Interruptions(scenario));
    }
    scenario.drawn.insert(scenario.drawn.end(), draws.drawn().begin(), draws.drawn().end());
    return hosts;
}

}  // namespace cellbench::bench
