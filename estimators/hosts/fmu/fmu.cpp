#include "estimators/hosts/fmu/fmu.hpp"

#include "core/config/document.hpp"
#include "estimators/hosts/child_estimator.hpp"
#include "estimators/hosts/child_host.hpp"
#include "estimators/hosts/fmu/unpacked_fmu.hpp"
#include "estimators/hosts/fmu/variable_map.hpp"

namespace cellbench::estimators {
namespace {

/// A long row of ticks goes in several messages, each about the size of a pipe.
constexpr std::size_t max_request_bytes = 48 << 10;

class FmuEstimator final : public ChildEstimator {
public:
    FmuEstimator(UserCommand command, const CallTiming& timing, const ModelDescription& model,
                 VariableMap map, std::unique_ptr<UnpackedFmu> files)
        : ChildEstimator(std::move(command), timing),
          version_(model.version),
          token_(model.token),
          map_(std::move(map)),
          files_(std::move(files)),
          answered_(map_.read_values()) {}
    FmuEstimator(const FmuEstimator&) = delete;
    FmuEstimator& operator=(const FmuEstimator&) = delete;

    /// Its process ends before its files go.
    ~FmuEstimator() override { ChildEstimator::power_cycle(); }

    bool answers_extremes() const override { return map_.has_extremes(); }

    void power_cycle() override {
        history_.power_cycle();
        ChildEstimator::power_cycle();
    }

    void brown_out() override {
        map_.sends_brown_out() ? history_.brown_out() : history_.power_cycle();
        ChildEstimator::brown_out();
    }

    void sleep(double length_s) override {
        history_.sleep(length_s);
        held_.time_s += length_s;
        ChildEstimator::sleep(length_s);
    }

private:
    void call(const Sample& sample, const Ticks& ticks, bool has_just_started,
              std::vector<CellEstimate>& estimates, DeviceOutputs& outputs) override {
        const Duration step =
            ticks.period > Duration{} ? ticks.period : to_duration(sample.time_s - held_.time_s);
        held_ = sample;
        request_.clear();
        for (std::size_t tick = 0; tick < ticks.count; ++tick) {
            held_.time_s = ticks.time_s(tick);
            held_.current_a = ticks.current_a(tick);
            const std::span<const double> values = map_.values_for(history_.next(held_));
            if (has_just_started && tick == 0) {
                start(values);
                continue;
            }
            request_.add(to_seconds(model_time_)).add(to_seconds(step)).add_numbers(values);
            model_time_ += std::max(step, Duration{});
            if (tick + 1 == ticks.count || request_.size() > max_request_bytes) send(timing().timeout);
        }
        map_.store(answered_, estimates, outputs);
    }

    void start(std::span<const double> values) {
        model_time_ = {};
        request_.add(timing().timeout).add(version_).add_text(token_).add_text(files_->resources().string());
        for (const auto* ports : {&map_.sent(), &map_.read()}) {
            request_.add(ports->size());
            for (const VariableMap::Mapped& mapped : *ports) request_.add(mapped.port).add_text(mapped.name);
        }
        request_.add_numbers(values);
        send(timing().startup_timeout);
    }

    void send(Duration timeout) {
        child().exchange(request_, timeout).take_numbers(answered_);
        request_.clear();
    }

    int version_;
    std::string token_;
    VariableMap map_;
    std::unique_ptr<UnpackedFmu> files_;
    InputHistory history_;
    Sample held_;
    Duration model_time_{};  // from 0 in each instance, and without sleep, since an FMU cannot skip time
    MessageWriter request_;
    std::vector<double> answered_;
};

}  // namespace

std::unique_ptr<Estimator> make_fmu_estimator(const EstimatorSetup& setup, const EstimatorOptions& options) {
    const Fields fields = options.checked({"file", "send", "read", "tick", "timeout", "startup_timeout"});
    const CallTiming timing(fields);
    const Node& file = fields.require("file");
    const std::filesystem::path path = resolve_path(file);
    const TestedFile tested = hash_file(path, file.location());
    const ModelDescription model = read_model_description(path);
    if (!model.takes_variable_steps && timing.tick == Duration{})
        file.fail(
            "this FMU cannot take steps of varying length; give its step as tick, such as tick: 100 ms");
    VariableMap map(model, options.node, fields, setup);
    auto files = std::make_unique<UnpackedFmu>(path, model);
    UserCommand command = host_command(host_fmu_flag, files->library());
    command.files = {tested};
    return std::make_unique<FmuEstimator>(std::move(command), timing, model, std::move(map),
                                          std::move(files));
}

}  // namespace cellbench::estimators
