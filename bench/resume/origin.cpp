#include "bench/resume/origin.hpp"

#include <algorithm>
#include <filesystem>

#include <fmt/core.h>

#include "core/version.hpp"

namespace cellbench::bench {

void RunSetup::archive(StateArchive& fields) {
    std::string version(product_version());
    fields(version);
    if (version != product_version())
        throw InputError(fmt::format(
            "it was started by cellbench {}, and only that release can go on with it", printable(version)));
    fields(bench_file, estimator_folders, capacities, calibration);
}

bool names_outside_file(const Node& key) {
    return key.key == "library" || key.key == "command" || key.key == "firmware" || key.key == "dbc" ||
           key.key == "address" || key.key == "file";
}

std::string save_origin(const scenarios::Scenario& scenario, const instruments::Bench& bench,
                        std::vector<CalibratedCell> calibration) {
    namespace fs = std::filesystem;
    std::error_code ignored;
    const std::string& file = bench.location.file;
    RunSetup setup{.bench_file = fs::is_regular_file(file, ignored) ? fs::absolute(file).string() : file,
                   .calibration = std::move(calibration)};
    for (const scenarios::EstimatorSpec& estimator : scenario.estimators) {
        const auto program = std::ranges::find_if(estimator.node.items, names_outside_file);
        const Node& node = program != estimator.node.items.end() ? *program : estimator.node;
        setup.estimator_folders.push_back(fs::absolute((node.origin ? node.origin->directory : "") / "."));
    }
    for (const instruments::BenchCell& cell : bench.cells)
        setup.capacities.push_back({cell.capacity_ah, cell.capacity_sigma});
    std::string bytes;
    StateArchive::save(setup, bytes);
    return bytes;
}

}  // namespace cellbench::bench
