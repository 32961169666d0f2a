#include "estimators/hosts/plugin.hpp"

#include <nlohmann/json.hpp>

#include "core/config/document.hpp"
#include "estimators/hosts/child_estimator.hpp"
#include "estimators/hosts/child_host.hpp"
#include "estimators/hosts/description.hpp"

namespace cellbench::estimators {
namespace {

class PluginEstimator final : public ChildEstimator {
public:
    PluginEstimator(UserCommand command, const EstimatorSetup& setup, const Fields& fields)
        : ChildEstimator(std::move(command), CallTiming(fields)),
          series_(setup.shape.series),
          pack_(to_line(describe_pack(setup, timing().period_s(setup.period_s), fields.find("options")))) {}

    void power_cycle() override {
        fetch_memory(PluginRequest::power_cycle);
        ChildEstimator::power_cycle();
    }

    void save_periodically() override { fetch_memory(PluginRequest::periodic_save); }

    void brown_out() override {
        fetch_memory(PluginRequest::brown_out);
        ChildEstimator::brown_out();
    }

private:
    void call(const Sample& sample, const Ticks& ticks, bool has_just_started,
              std::vector<CellEstimate>& estimates, DeviceOutputs& outputs) override {
        const Duration timeout = has_just_started ? timing().startup_timeout : timing().timeout;
        if (has_just_started) {
            request_.clear()
                .add(PluginRequest::start)
                .add(timing().timeout)
                .add_text(pack_)
                .add_text(memory_);
            child().exchange(request_, timeout);
        }
        request_.clear().add(PluginRequest::update).add(ticks).add(sample.voltage_v);
        for (const std::vector<double>* readings : {&sample.cell_voltage_v, &sample.temperature_degc}) {
            for (std::size_t i = 0; i < series_; ++i) request_.add(reading_at(*readings, i));
        }
        MessageReader answer = child().exchange(request_, timeout);
        estimates.resize(answer.take<std::size_t>());
        for (const PluginEstimate& member : plugin_estimates) {
            for (CellEstimate& estimate : estimates) estimate.*member.field = answer.take<double>();
        }
        for (const auto member : plugin_outputs) outputs.*member = answer.take<double>();
        outputs.balance.resize(series_);
        answer.take_numbers(outputs.balance);
    }

    void fetch_memory(PluginRequest occasion) {
        if (!is_running()) return;
        MessageReader answer = child().exchange(request_.clear().add(occasion), timing().timeout);
        if (answer.take<bool>()) memory_ = answer.take_text();
    }

    std::size_t series_;
    std::string pack_;
    std::string memory_;  // what the next start restores
    MessageWriter request_;
};

}  // namespace

std::unique_ptr<Estimator> make_plugin_estimator(const EstimatorSetup& setup,
                                                 const EstimatorOptions& options) {
    const Fields fields = options.checked({"library", "options", "tick", "timeout", "startup_timeout"});
    const std::filesystem::path library = resolve_path(fields.require("library"));
    UserCommand command = host_command(host_plugin_flag, library);
    command.files = {hash_file(library, fields.require("library").location())};
    return std::make_unique<PluginEstimator>(std::move(command), setup, fields);
}

}  // namespace cellbench::estimators
