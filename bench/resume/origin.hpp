#pragma once

#include <string>
#include <vector>

#include "bench/truth/soc_estimate.hpp"
#include "core/state_archive.hpp"
#include "instruments/bench_file.hpp"
#include "scenarios/scenario.hpp"

namespace cellbench::bench {

/// What is needed beside a run's stored files to set it up again just as it was.
struct RunSetup {
    struct Capacity {
        double capacity_ah;
        double sigma;
    };

    std::string bench_file;                      // its absolute path, or a shipped name
    std::vector<std::string> estimator_folders;  // which their programs' paths are relative to
    std::vector<Capacity>
        capacities;  // of the bench's cells, which may come from records that have changed since
    std::vector<CalibratedCell> calibration;

    /// Throws InputError if another release has written it.
    void archive(StateArchive& fields);
};

std::string save_origin(const scenarios::Scenario& scenario, const instruments::Bench& bench,
                        std::vector<CalibratedCell> calibration);

/// The keys of an estimator that name a program or a file which a run does not store.
bool names_outside_file(const Node& key);

}  // namespace cellbench::bench
