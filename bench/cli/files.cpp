#include "bench/cli/files.hpp"

#include <fstream>

#include <fmt/core.h>
#include <unistd.h>

#include "bench/cli/data/stored_run.hpp"

namespace cellbench {

void write_file(const std::filesystem::path& path, const std::function<void(std::ostream&)>& write) {
    namespace fs = std::filesystem;
    std::error_code ignored;
    const bool is_stream =
        fs::exists(path, ignored) && !fs::is_regular_file(fs::symlink_status(path, ignored));
    const fs::path draft = is_stream ? path : fs::path(fmt::format("{}.{}.part", path.string(), getpid()));
    std::ofstream out(draft, std::ios::binary);
    if (!out) throw InputError({path.string()}, "cannot be written: " + system_message(errno));
    try {
        write(out);
        out.close();
        if (!out)
            throw StorageError(
                fmt::format("{}: cannot be written: {}", path.string(), system_message(errno)));
        if (!is_stream) fs::rename(draft, path);
    } catch (...) {
        if (!is_stream) fs::remove(draft, ignored);
        throw;
    }
}

void refuse_to_overwrite(const std::filesystem::path& output, const std::filesystem::path& input) {
    std::error_code ignored;
    if (!std::filesystem::equivalent(output, input, ignored)) return;
    throw InputError({output.string()}, "this is the file that is being read; name another");
}

std::int64_t write_samples(const Database& database, const RunSummary& run,
                           const std::filesystem::path& path) {
    std::int64_t rows = 0;
    write_file(path, [&](std::ostream& out) { rows = write_run(database, run, std::nullopt, out); });
    if (const auto scenario = scenario_of_replay(database, run, path.filename().string())) {
        write_file(path.parent_path() / "scenario.yaml", [&](std::ostream& out) { out << *scenario; });
    }
    return rows;
}

}  // namespace cellbench
