#include "estimators/hosts/process.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "core/signals.hpp"
#include "estimators/hosts/child_estimator.hpp"
#include "estimators/hosts/description.hpp"

namespace cellbench::estimators {
namespace {

/// Fills a list that has one entry for each series position. NaN is written as null.
void set_readings(nlohmann::ordered_json& list, const std::vector<double>& values, std::size_t count) {
    for (std::size_t i = 0; i < count; ++i) list[i] = reading_at(values, i);
}

class ProcessEstimator final : public ChildEstimator {
public:
    ProcessEstimator(UserCommand command, const EstimatorSetup& setup, const Fields& fields)
        : ChildEstimator(std::move(command), CallTiming(fields)),
          series_(setup.shape.series),
          needs_soc_(setup.needs_soc),
          are_outputs_used_(setup.are_outputs_used),
          first_line_(describe_pack(setup, timing().period_s(setup.period_s), fields.find("options"))) {
        first_line_["state"] = nullptr;
    }

private:
    void call(const Sample& sample, const Ticks& ticks, bool has_just_started,
              std::vector<CellEstimate>& estimates, DeviceOutputs& outputs) override {
        for (std::size_t tick = 0; tick < ticks.count; ++tick) {
            const bool starts = has_just_started && tick == 0;
            line_.clear();
            if (starts) line_ = to_line(first_line_);
            request_["time_s"] = ticks.time_s(tick);
            request_["current_a"] = ticks.current_a(tick);
            request_["voltage_v"] = sample.voltage_v;
            set_readings(request_["cell_voltage_v"], sample.cell_voltage_v, series_);
            set_readings(request_["temperature_degc"], sample.temperature_degc, series_);
            line_.append(request_.dump()).append("\n");
            const nlohmann::json answer = ask(line_, starts ? timing().startup_timeout : timing().timeout);
            take(answer, estimates);
            take_outputs(answer, outputs);
        }
    }

    nlohmann::json ask(std::string_view line, Duration timeout) {
        const std::string_view text = child().ask(line, timeout);
        // Copying or printing JSON goes as deep as it is nested.
        const auto is_shallow = [this](int depth, auto /*event*/, auto& /*parsed*/) {
            if (depth > 100) fail("its answer is nested more than 100 deep");
            return true;
        };
        auto answer = text.size() > 200 ? nlohmann::json::parse(text, is_shallow, false)
                                        : nlohmann::json::parse(text, nullptr, false);
        if (!answer.is_object()) {
            const bool has_nan =
                text.find("NaN") != std::string_view::npos || text.find("Infinity") != std::string_view::npos;
            fail(fmt::format("it answered {}, expected {}", quote(text),
                             has_nan ? "finite numbers and no NaN" : "one JSON object"));
        }
        if (answer.contains("state")) first_line_["state"] = std::move(answer["state"]);
        return answer;
    }

    void take(const nlohmann::json& answer, std::vector<CellEstimate>& estimates) {
        const auto soc = answer.find("soc");
        const bool has_soc = soc != answer.end() && !soc->is_null();
        if (!has_soc && needs_soc_) fail("it answered no \"soc\": " + quote(answer.dump()));
        estimates.assign(has_soc && soc->is_array() ? soc->size() : 1, {});
        for (const SignalInfo& signal : answered_signals) {
            const std::string_view key = signal.column;
            const auto given = answer.find(key);
            if (given == answer.end()) continue;
            if (given->is_array() && given->size() != estimates.size()) {
                fail(fmt::format("it answered {} values of {} and {} of soc", given->size(), key,
                                 estimates.size()));
            }
            for (std::size_t i = 0; i < estimates.size(); ++i) {
                const nlohmann::json& value = given->is_array() ? (*given)[i] : *given;
                if (!value.is_number() && !value.is_null())
                    fail(fmt::format("it answered {} for {}, expected a number", quote(value.dump()), key));
                if (value.is_number()) estimates[i].*signal.estimate = value.get<double>();
            }
        }
    }

    double output_in(const nlohmann::json& value, std::string_view key) {
        if (value.is_boolean()) return value.get<bool>() ? 1 : 0;
        if (value.is_number()) return value.get<double>();
        if (!value.is_null() && are_outputs_used_)
            fail(fmt::format("it answered {} for {}, expected a number", quote(value.dump()), key));
        return missing;
    }

    void take_outputs(const nlohmann::json& answer, DeviceOutputs& outputs) {
        outputs.clear();
        for (const SignalInfo& signal : output_signals) {
            const auto given = answer.find(signal.column);
            if (given == answer.end() || given->is_null()) continue;
            if (signal.is_pack_output()) {
                outputs.*signal.output = output_in(*given, signal.column);
                continue;
            }
            // A lone number is a list of one.
            for (const nlohmann::json& value : *given)
                (outputs.*signal.output_by_position).push_back(output_in(value, signal.column));
        }
    }

    std::size_t series_;
    bool needs_soc_;
    bool are_outputs_used_;
    nlohmann::json first_line_;
    nlohmann::ordered_json request_;  // kept, so that its keys are made only once
    std::string line_;
};

}  // namespace

std::unique_ptr<Estimator> make_process_estimator(const EstimatorSetup& setup,
                                                  const EstimatorOptions& options) {
    const Fields fields = options.checked({"command", "options", "tick", "timeout", "startup_timeout"});
    return std::make_unique<ProcessEstimator>(read_command(fields.require("command")), setup, fields);
}

}  // namespace cellbench::estimators
