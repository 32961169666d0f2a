#pragma once

#include <span>
#include <vector>

#include "db/sqlite.hpp"

namespace cellbench {

struct Merged {
    std::int64_t runs_added = 0;
    std::vector<std::int64_t> suites;           // that the sources have a part in, by their new ids
    std::vector<std::int64_t> suites_to_judge;  // those of them that are put together from shards
};

/// Copies the runs and suites that `into` lacks, and joins the shards of a suite. Each run goes in whole
/// or not at all, so a merge that was cut short can simply be made again. If it `fills_gaps`, shards may join
/// those of an earlier merge.
Merged merge_databases(Database& into, std::span<const Database> sources, bool fills_gaps);

}  // namespace cellbench
