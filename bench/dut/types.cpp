#include "bench/dut/types.hpp"

#include "bench/dut/can_estimator.hpp"
#include "estimators/hosts/fmu/fmu.hpp"
#include "estimators/hosts/plugin.hpp"
#include "estimators/hosts/process.hpp"

namespace cellbench::bench {

std::span<const estimators::EstimatorType> dut_types() {
    static constexpr auto types = std::to_array<estimators::EstimatorType>({
        {"plugin", "Your own, as a shared library.", estimators::make_plugin_estimator},
        {"process", "Your own, as a program that speaks JSON lines.", estimators::make_process_estimator},
        {"can", "Your own, on a board that speaks CAN.", make_can_estimator},
        {"fmu", "Your own, as a co-simulation FMU of FMI 2 or 3.", estimators::make_fmu_estimator},
    });
    return types;
}

}  // namespace cellbench::bench
