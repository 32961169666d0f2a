#include "bench/replay/to_recording.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "battery/recording/writer.hpp"
#include "bench/replay/stored_snapshots.hpp"
#include "bench/report/output_file.hpp"
#include "core/config/yaml.hpp"
#include "db/run_details.hpp"
#include "db/samples.hpp"

namespace cellbench::bench {
namespace {

/// The per-cell readings that a run has, leaving out those that only repeat the pack's.
db::CellReadings find_cell_readings(const db::Database& database, const db::RunSummary& run) {
    const db::CellReadings stored = db::stored_cell_readings(database, run.run_id);
    return {run.shape.series > 1 && stored.voltages, run.shape.parallel > 1 && stored.currents,
            stored.temperatures};
}

void require_own_readings(const db::RunSummary& run, std::size_t cell, db::CellReadings has) {
    if (cell >= run.shape.cells()) {
        throw InputError(
            fmt::format("run {} has no cell {}, expected 1 to {}", run.run_id, cell + 1, run.shape.cells()));
    }
    const bool lacks_voltage = run.shape.series > 1 && !has.voltages;
    if (lacks_voltage || (run.shape.parallel > 1 && !has.currents)) {
        throw InputError(fmt::format("run {} did not measure the {} of single cells", run.run_id,
                                     lacks_voltage ? "voltage" : "current"));
    }
}

void narrow_to_cell(const CellTruth& truth, db::CellReadings has, Sample& sample) {
    if (has.voltages) sample.voltage_v = truth.voltage_v;
    if (has.currents) sample.current_a = truth.current_a;
    if (has.temperatures) sample.temperature_degc.push_back(truth.temperature_degc);
}

/// Streams a run's readings: those of the pack and all its cells, or only those of `cell`.
void for_each_row(const db::Database& database, const db::RunSummary& run, std::optional<std::size_t> cell,
                  const std::function<void(const battery::RecordedRow&)>& visit) {
    const db::CellReadings has = find_cell_readings(database, run);
    if (cell) require_own_readings(run, *cell, has);
    db::StepCycles cycles(database, run.run_id);
    battery::RecordedRow row{.cycle = 0};
    db::for_each_sample(database, run, {}, [&](const db::StoredSample& stored) {
        const auto step = static_cast<double>(stored.step);
        if (const auto cycle = row.step != step ? cycles.find(stored.step) : std::nullopt) {
            // In the Battery Data Format, the cycle count never decreases.
            row.cycle = std::max(row.cycle, static_cast<double>(*cycle));
        }
        row.step = step;
        row.sample = stored.sample;
        row.charge_ah = cell && has.currents ? missing : stored.charge_ah;
        if (cell) {
            narrow_to_cell(stored.truth[*cell], has, row.sample);
        } else {
            restore_cell_readings(stored.truth, run.shape, has, row.sample);
        }
        visit(row);
    });
}

std::int64_t write_csv(const db::Database& database, const db::RunSummary& run,
                       std::optional<std::size_t> cell, const std::filesystem::path& path) {
    std::int64_t rows = 0;
    write_file(path, [&](std::ostream& out) {
        battery::RecordingWriter writer(out, {.charge = !cell || run.shape.parallel == 1,
                                              .cycle = true,
                                              .step = "Step Count / 1",
                                              .temperature = "Surface Temperature / degC"});
        for_each_row(database, run, cell, [&](const battery::RecordedRow& row) {
            writer.write(row);
            ++rows;
        });
        writer.finish();
    });
    return rows;
}

/// A run's scenario, changed to play `file`, which holds the run's own rows. Empty if the stored scenario
/// needs no change.
std::optional<std::string> scenario_of_replay(const db::Database& database, const db::RunSummary& run,
                                              const std::string& file) {
    const std::vector<StoredFile> files = db::stored_files(database, run.run_id);
    const auto stored = std::ranges::find(files, "scenario", &StoredFile::role);
    if (stored == files.end()) return std::nullopt;
    Node scenario = parse_yaml(stored->text, {stored->name});
    const Node* recording = scenario.find("recording");
    if (recording == nullptr || !recording->is_map()) return std::nullopt;

    // The rows before the first played row are not stored, so the SOC that they led to must be stated.
    std::string socs;
    for (const double soc : db::first_stored_socs(database, run))
        socs += fmt::format("{}{} %", socs.empty() ? "" : ", ", 100 * soc);
    apply_override(scenario, fmt::format("recording={{file: {}, first_soc: [{}]}}", file, socs));
    return emit_yaml(scenario);
}

}  // namespace

std::int64_t export_run(const db::Database& database, const db::RunSummary& run,
                        std::optional<std::size_t> cell, const std::filesystem::path& path) {
    if (run.pruned)
        throw InputError(fmt::format("run {} has no samples to export: they were pruned", run.run_id));
    return write_csv(database, run, cell, path);
}

std::int64_t write_samples(const db::Database& database, const db::RunSummary& run,
                           const std::filesystem::path& path) {
    const std::int64_t rows = write_csv(database, run, std::nullopt, path);
    if (const auto scenario = scenario_of_replay(database, run, path.filename().string())) {
        write_file(path.parent_path() / "scenario.yaml", [&](std::ostream& out) { out << *scenario; });
    }
    return rows;
}

battery::CellTest load_cell_test(const db::Database& database, const battery::TestName& name,
                                 std::vector<std::string>& warnings) {
    const db::RunSummary run = db::find_run(database, name.run());
    battery::CellTestBuilder builder(name.stated(), run.shape);
    for_each_row(database, run, std::nullopt, [&](const battery::RecordedRow& row) { builder.add(row); });
    return builder.finish(warnings);
}

void write_run_files(const db::Database& database, const db::RunSummary& run,
                     const std::filesystem::path& folder) {
    make_folder(folder);
    if (!std::filesystem::is_empty(folder))
        throw InputError({folder.string()}, "is not empty; name a new folder");

    for (const StoredFile& file : db::stored_files(database, run.run_id)) {
        write_file(folder / std::filesystem::path(file.name).filename(),
                   [&](std::ostream& out) { out << file.text; });
    }
    if (run.truth == "recording") write_samples(database, run, folder / "recording.csv");
}

}  // namespace cellbench::bench
