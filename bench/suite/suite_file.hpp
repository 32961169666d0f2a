#pragma once

// A suite as it is written; see docs/suites.md.

#include "bench/suite/plan.hpp"

namespace cellbench::bench {

/// One scenario with one choice from its matrix.
struct SuiteEntry {
    Location location;     // has no line number if the suite is a folder
    std::string scenario;  // paths here and in `overrides` are relative to the working directory
    std::vector<std::string> overrides;
    std::string name;
    std::string choices;  // as in " [soc=50 %]"
    std::vector<std::string> tags;
    std::int64_t trials = 1;
    std::vector<Node> checks;
    std::optional<db::KnownFailure> known_failure;
};

struct SuiteFile {
    std::string name;
    std::vector<SuiteEntry> entries;
    std::string keep = "failed";
    double tolerance = db::SuiteHeader().tolerance;
    PreparationSettings between;
};

/// `name` is a shipped suite, a suite file, a folder of scenarios or one scenario.
SuiteFile read_suite(const std::string& name);

/// Replaces `$data` with `folder` in the entries' overrides, and drops entries whose file does not exist.
/// Returns a warning for each such file. Throws InputError if that leaves none of them.
std::vector<std::string> use_data_folder(SuiteFile& file, const std::string& folder);

std::vector<db::AggregateRule> read_aggregate_rules(std::span<const Node> checks,
                                                    const scenarios::Scenario& scenario);

/// "all", "failed" or "none".
std::string read_keep(const Node& node);

}  // namespace cellbench::bench
