#include "bench/playback.hpp"

#include <fmt/core.h>

#include "battery/recording/reader.hpp"
#include "bench/recorded_truth.hpp"
#include "bench/stop_signal.hpp"

namespace cellbench {
namespace {

RecordingReader open_recording(const Scenario& scenario) {
    RecordingReader reader{LineReader(scenario.recording->path)};
    const Place place{reader.label()};
    if (!reader.has(ColumnKind::current))
        throw InputError(place, "found no current column, expected \"Current / A\"");
    if (!reader.has(ColumnKind::voltage))
        throw InputError(place, "found no voltage column, expected \"Voltage / V\"");

    const PackShape shape = scenario.pack.shape;
    const auto require_count = [&](ColumnKind kind, std::string_view what, std::size_t wanted) {
        if (!reader.has(kind) || reader.count(kind) == wanted) return;
        throw InputError(
            place,
            fmt::format("has the {} of {} cells, expected {} for a pack of {} in series and {} in parallel",
                        what, reader.count(kind), wanted, shape.series, shape.parallel));
    };
    require_count(ColumnKind::cell_voltage, "voltages", shape.series);
    require_count(ColumnKind::cell_current, "currents", shape.cells());
    require_count(ColumnKind::cell_temperature, "temperatures", shape.cells());
    return reader;
}

/// Fills in what follows from the pack's shape.
void complete(Sample& sample, PackShape shape) {
    if (shape.series == 1 && sample.cell_voltage_v.empty()) sample.cell_voltage_v.push_back(sample.voltage_v);
    if (sample.temperature_degc.size() == 1)
        sample.temperature_degc.resize(shape.cells(), sample.temperature_degc.front());
}

}  // namespace

std::vector<std::string> check_recording(const Scenario& scenario) {
    RecordingReader reader = open_recording(scenario);
    const Range cell_v = scenario.pack.cell->ratings.voltage_v;
    const Range plausible_v =
        Range{cell_v.low * 0.75, cell_v.high * 1.25}.scaled(static_cast<double>(scenario.pack.shape.series));
    long rows = 0;
    long implausible_rows = 0;
    long first_uncounted_line = 0;
    for (RecordedRow row; reader.next(row); ++rows) {
        if (!plausible_v.contains(row.sample.voltage_v)) ++implausible_rows;
        if (is_missing(row.charge_ah) && first_uncounted_line == 0) first_uncounted_line = row.line;
    }
    std::vector<std::string> warnings = reader.notes();
    if (implausible_rows > rows / 2) {
        warnings.push_back(Place{reader.label()}.describe(fmt::format(
            "its voltages do not look like {} of this cell in series", scenario.pack.shape.series)));
    }
    if (first_uncounted_line > 0) {
        warnings.push_back(Place{reader.label(), first_uncounted_line}.describe(
            "the current is missing and no counter covers it, so the true SOC is unknown from here on"));
    }
    return warnings;
}

Ending play_recording(const Scenario& scenario, RunSink& sink) {
    RecordingReader reader = open_recording(scenario);
    RecordedTruth truth(scenario.pack);
    StepResult step{.position = {.number = 1},
                    .text = "Play the recording",
                    .start_s = missing,
                    .ended_by = "end of file"};
    Frame frame{.position = std::make_shared<const StepPosition>(step.position)};
    Ending ending;
    for (RecordedRow row; reader.next(row);) {
        const double moved_ah = row.charge_ah - frame.charge_ah;
        frame.sample = row.sample;
        frame.charge_ah = row.charge_ah;
        complete(frame.sample, scenario.pack.shape);
        truth.update(frame);
        sink.add(frame);

        if (is_missing(step.start_s)) step.start_s = row.sample.time_s;
        step.end_s = row.sample.time_s;
        step.charge_ah = row.charge_ah;
        step.energy_wh += moved_ah * row.sample.voltage_v;
        if (auto stop = requested_stop()) {
            ending = *stop;
            step.ended_by = ending.reason;
            step.completed = false;
            break;
        }
    }
    sink.add(step);
    return ending;
}

}  // namespace cellbench
