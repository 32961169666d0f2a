#pragma once

#include "db/queries.hpp"

namespace cellbench::db {

/// The runs on a bench that ended as `error` in the last `within_s`, or whose program died then, newest
/// first. One that died is given as `aborted`, though a database that is only read may still say `running`.
std::vector<RunSummary> failed_channels(const Database& database, double within_s);

}  // namespace cellbench::db
