#include "bench/cli/files.hpp"

#include <fstream>

#include <fmt/core.h>
#include <unistd.h>

#include "battery/recording/writer.hpp"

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

std::int64_t write_samples(const Database& database, const RunSummary& run,
                           const std::filesystem::path& path) {
    Statement known = database.prepare(
        "SELECT count(voltage_v), count(current_a), count(temperature_degc) FROM cell_samples WHERE run_id = "
        "?");
    known.with(run.run_id).step();
    const bool has_voltages = run.shape.series > 1 && known.integer(0) > 0;
    const bool has_currents = run.shape.parallel > 1 && known.integer(1) > 0;
    const bool has_temperatures = known.integer(2) > 0;

    std::int64_t rows = 0;
    write_file(path, [&](std::ostream& out) {
        RecordingWriter writer(out);
        for_each_sample(database, run, [&](const StoredSample& stored) {
            Sample sample = stored.sample;
            for (std::size_t cell = 0; cell < stored.truth.size(); ++cell) {
                const CellTruth& truth = stored.truth[cell];
                if (has_voltages && cell % run.shape.parallel == 0)
                    sample.cell_voltage_v.push_back(truth.voltage_v);
                if (has_currents) sample.cell_current_a.push_back(truth.current_a);
                if (has_temperatures) sample.temperature_degc.push_back(truth.temperature_degc);
            }
            writer.write(sample, stored.charge_ah);
            ++rows;
        });
    });
    return rows;
}

}  // namespace cellbench
