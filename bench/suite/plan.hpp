#pragma once

#include "bench/calibration/procedure.hpp"
#include "bench/run/invocation.hpp"
#include "bench/run/run.hpp"
#include "db/suites.hpp"

namespace cellbench::bench {

/// A case that is made for each series position has this after its name, and then the number and "]".
constexpr std::string_view position_label = " [cell ";

/// What the command line asks of a suite.
struct SuiteRequest {
    Invocation invocation;  // its `scenario` is the suite
    std::uint64_t seed = 1;
    std::int64_t trials = 0;  // if not 0, it overrides the number of trials of every case
    std::vector<std::string> tags;
    std::vector<std::string> skipped_tags;
    std::optional<BenchChoice> bench;
    std::string data_folder;
    bool skips_unfit = false;
};

/// A suite with its matrices expanded and all its files checked.
struct SuitePlan : db::SuiteHeader {
    struct Source {
        Invocation invocation;
        Node root;
        std::string scenario;  // the name that the scenario gives itself
        std::vector<TestedFile> tested_files;
    };

    std::vector<Source> sources;  // one for each case
    std::uint64_t seed = 1;
    std::optional<BenchChoice> bench;
    std::optional<instruments::Bench> real_bench;  // if any case runs on one
    bool has_board = false;  // an estimator at an address, which can serve only one run at a time
    std::string keep = "failed";
    PreparationSettings between;
    std::vector<std::string> warnings;

    std::uint64_t seed_of(std::int64_t trial) const { return seed + static_cast<std::uint64_t>(trial) - 1; }
    Run make_run(std::size_t case_index, std::int64_t trial) const {
        return make_run(case_index, trial, bench);
    }
    Run make_run(std::size_t case_index, std::int64_t trial, const std::optional<BenchChoice>& on) const;
    bool calibrates() const { return bench && bench->calibrates; }
    std::int64_t total_trials() const;
};

/// Throws InputError if the suite, or any scenario of it, is invalid.
SuitePlan plan_suite(const SuiteRequest& request);

/// What a file holds, going by its keys: "scenario", "suite", "cell", "bench", "driver" or "estimator".
std::string_view kind_of_file(const Node& root);

}  // namespace cellbench::bench
