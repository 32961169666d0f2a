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

}  // namespace cellbench
