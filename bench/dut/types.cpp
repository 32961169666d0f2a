#include "bench/dut/types.hpp"

#include "bench/dut/can_estimator.hpp"
#include "estimators/hosts/process.hpp"

namespace cellbench {

std::span<const EstimatorType> dut_types() {
    static constexpr auto types = std::to_array<EstimatorType>({
        {"plugin", "Your own, as a shared library.", make_plugin_estimator},
        {"process", "Your own, as a program that speaks JSON lines.", make_process_estimator},
        {"can", "Your own, on a board that speaks CAN.", make_can_estimator},
    });
    return types;
}

std::unique_ptr<Estimator> make_any_estimator(const EstimatorSetup& setup, const EstimatorOptions& options) {
    const Node* type = options.node.find("type");
    if (type == nullptr) return make_estimator(setup, options);
    Words known;
    for (const auto types : {estimator_types(), dut_types()}) {
        for (const EstimatorType& candidate : types) {
            if (candidate.name == read_text(*type)) return candidate.make(setup, options);
            known.push_back(candidate.name);
        }
    }
    fail_unknown(*type, "estimator type", type->text, known);
}

}  // namespace cellbench
