#pragma once

#include <filesystem>
#include <ostream>

#include "bench/report/output_file.hpp"
#include "db/queries.hpp"

namespace cellbench::bench {

/// Writes the files of a run into a folder, in which they refer to each other.
inline void write_stored_files(const db::Database& database, std::int64_t run_id,
                               const std::filesystem::path& folder) {
    for (const StoredFile& file : db::stored_files(database, run_id))
        write_file(folder / std::filesystem::path(file.name).filename(),
                   [&](std::ostream& out) { out << file.text; });
}

}  // namespace cellbench::bench
