#include "bench/truth/measured_truth.hpp"

#include <fmt/core.h>

#include "bench/safety/diagnosis.hpp"

namespace cellbench::bench {
namespace {

constexpr double measured_capacity_sigma = 0.002;
constexpr double bleed_sigma = 0.03;  // of the resistor, and of the share of time that a device states

// A stated SOC is refused only beyond what a worn cell, or one that has not rested, could explain.
constexpr double start_margin_v = 0.08;
constexpr double start_margin_soc = 0.02;

double mean_soc(const battery::PackSpec& pack, std::size_t first, std::size_t count) {
    double sum = 0;
    for (const battery::CellStart& member : std::span(pack.cells).subspan(first, count)) sum += member.soc;
    return sum / static_cast<double>(count);
}

}  // namespace

MeasuredTruth::MeasuredTruth(const scenarios::Scenario& scenario, const instruments::Bench& bench,
                             std::vector<SocEstimate> known_soc, RunSink& sink, KeptTracks kept)
    : scenario_(scenario), bench_(bench), known_soc_(std::move(known_soc)), sink_(sink), kept_(kept) {
    if (!kept.empty() && kept.front()) {
        known_soc_.clear();
        for (const auto& track : kept) known_soc_.push_back(track->now());
    }
    if (bench.count(instruments::Probe::Kind::cell_current) == 0)
        cells_per_track_ = scenario.pack.shape.parallel;
}

/// Of cells that are not watched, only the mean is known.
double MeasuredTruth::voltage_of(const Sample& sample, std::size_t cell) const {
    const PackShape shape = scenario_.pack.shape;
    return sample.cell_voltage_v.empty() ? sample.voltage_v / static_cast<double>(shape.series)
                                         : sample.cell_voltage_v[shape.position_of(cell)];
}

double MeasuredTruth::temperature_of(const Sample& sample, std::size_t cell) const {
    const bool is_read = !sample.temperature_degc.empty() && !is_missing(sample.temperature_degc[cell]);
    return is_read ? sample.temperature_degc[cell] : scenario_.pack.cells[cell].temperature_degc;
}

void MeasuredTruth::require_stated_temperature(const Sample& first, const Accuracy& thermometer) const {
    constexpr double allowance_k = 3;
    if (!scenario_.stated.temperature) return;
    for (std::size_t cell = 0; cell < first.temperature_degc.size(); ++cell) {
        const double stated_degc = scenario_.pack.cells[cell].temperature_degc;
        const double read_degc = first.temperature_degc[cell];
        if (!(std::abs(read_degc - stated_degc) > allowance_k + thermometer.bound(read_degc))) continue;
        throw BenchError(scenario_.stated.temperature->describe(
            fmt::format("cell {} is stated to be at {}, but reads {}", cell + 1,
                        format_quantity(stated_degc, Dimension::temperature),
                        format_quantity(read_degc, Dimension::temperature))));
    }
}

VoltageGauge MeasuredTruth::first_gauge(const Sample& first, std::size_t cell) const {
    const battery::PackSpec& pack = scenario_.pack;
    const double voltage_v = voltage_of(first, cell);
    const double degc = temperature_of(first, cell);
    if (!kept_.empty() && kept_[cell]) {
        // The cell may still be polarized by the run before, which its track knows.
        VoltageGauge gauge = kept_[cell]->gauge();
        gauge.follow({.voltage_v = voltage_v, .soc = kept_[cell]->now().soc, .temperature_degc = degc});
        return gauge;
    }
    const double soc = pack.cell->ocv.soc_at(voltage_v, degc);
    // With `soc: rested` nothing is known of the cell's past, so it is taken to be between its branches.
    const auto& hysteresis = pack.cell->hysteresis;
    const double hysteresis_v = hysteresis && scenario_.stated.soc
                                    ? pack.cells[cell].hysteresis * hysteresis->voltage_v.at(soc, degc)
                                    : 0;
    VoltageGauge gauge({pack.cell, pack.cells[cell].traits, hysteresis_v},
                       instruments_.cell_voltage.sigma(voltage_v));
    gauge.follow({.voltage_v = voltage_v, .soc = soc, .temperature_degc = degc});
    return gauge;
}

void MeasuredTruth::require_stated_soc(const Sample& first, std::size_t cell) const {
    const battery::PackSpec& pack = scenario_.pack;
    const VoltageGauge gauge = first_gauge(first, cell);
    const Range possible =
        gauge.possible((pack.cell->is_rough ? 2 : 1) * start_margin_v + 3 * gauge.meter_sigma_v())
            .widened(start_margin_soc);
    if (!known_soc_.empty()) {
        const SocEstimate known = known_soc_[cell];
        if (possible.widened(3 * known.sigma + 0.1).contains(known.soc)) return;
        throw BenchError(fmt::format("cell {} was left at {}, but its voltage now means {}", cell + 1,
                                     soc_text(known), soc_text(gauge.read(as_filed))));
    }
    // Cells that share one voltage reading are judged by their mean.
    const double stated = first.cell_voltage_v.empty()
                              ? mean_soc(pack, 0, pack.cells.size())
                              : mean_soc(pack, cell - cell % pack.shape.parallel, pack.shape.parallel);
    if (!scenario_.stated.soc || possible.contains(stated)) return;
    std::string hint = suggest_other_cells(pack, first, {.stated_soc = stated});
    for (std::size_t other = 0; other < pack.cells.size() && !first.cell_voltage_v.empty();
         other += pack.shape.parallel) {
        const bool is_mutual = possible.contains(pack.cells[other].soc) &&
                               first_gauge(first, other).possible(0.03).contains(stated);
        if (is_mutual)
            hint = fmt::format("; are the channels of cells {} and {} swapped?", cell + 1, other + 1);
    }
    throw BenchError(scenario_.stated.soc->describe(fmt::format(
        "cell {} is stated to be at {}, but its {} means {}; correct it, or write \"soc: rested\"{}",
        cell + 1, format_quantity(stated, Dimension::fraction),
        format_quantity(gauge.voltage_v(), Dimension::voltage), soc_text(gauge.read(as_filed)), hint)));
}

TrackSetup MeasuredTruth::setup_for(std::size_t cell) const {
    const battery::PackSpec& pack = scenario_.pack;
    const bool has_shunts = cells_per_track_ == 1 && pack.shape.parallel > 1;
    TrackSetup setup{
        .cell = cell,
        .stated_soc_sigma = bench_.truth.stated_soc_sigma,
        .capacity_sigma = bench_.truth.capacity_sigma,
        .ocv_sigma_v = bench_.truth.ocv_sigma_v,
        .is_watched = pack.shape.series == 1 || bench_.count(instruments::Probe::Kind::cell_voltage) > 0,
        .coulombic_efficiency = pack.cell->coulombic_efficiency,
        .members = static_cast<double>(cells_per_track_),
        .current = has_shunts ? instruments_.cell_current : instruments_.pack_current,
        .voltage = instruments_.cell_voltage,
        .is_calibrated = !kept_.empty()};
    bool is_measured = !bench_.cells.empty();
    double recorded_sigma = missing;
    for (std::size_t member = cell; member < cell + cells_per_track_; ++member) {
        setup.capacity_ah += pack.capacity_ah(member);
        is_measured = is_measured && !is_missing(bench_.cells[member].capacity_ah);
        if (is_measured) recorded_sigma = std::fmax(recorded_sigma, bench_.cells[member].capacity_sigma);
    }
    if (is_measured && is_missing(setup.capacity_sigma)) setup.capacity_sigma = measured_capacity_sigma;
    if (is_measured && !is_missing(recorded_sigma)) setup.capacity_sigma = recorded_sigma;
    if (setup.is_calibrated) setup.capacity_sigma = setup.ocv_sigma_v = missing;  // it is measured afresh
    if (!calibration_.empty() && std::isfinite(calibration_[cell].capacity_sigma)) {
        setup.capacity_ah = calibration_[cell].capacity_ah;
        setup.capacity_sigma = calibration_[cell].capacity_sigma;
    }
    if (scenario_.stated.soc) setup.stated_soc = mean_soc(pack, cell, cells_per_track_);
    if (!known_soc_.empty()) {
        setup.stated_soc = known_soc_[cell].soc;
        setup.stated_soc_sigma = known_soc_[cell].sigma;
    }
    return setup;
}

Accuracies MeasuredTruth::start(const Sample& first, const Accuracies& instruments) {
    instruments_ = instruments;
    // No current has been asked for yet, so what a meter reads now may be its offset.
    instruments_.pack_current.offset = std::fmax(instruments.pack_current.offset, std::abs(first.current_a));
    const battery::PackSpec& pack = scenario_.pack;
    const double taper_a = std::min(pack.cell->full.taper_a, pack.cell->empty.taper_a) *
                           static_cast<double>(pack.shape.parallel);
    rest_a_ = std::max(std::min(pack.one_c_a() / 100, taper_a / 2), 2 * instruments_.pack_current.offset);
    require_stated_temperature(first, instruments.temperature);
    for (std::size_t cell = 0; cell < scenario_.pack.cells.size(); cell += cells_per_track_)
        require_stated_soc(first, cell);
    for (std::size_t cell = 0; cell < scenario_.pack.cells.size(); cell += cells_per_track_) {
        std::shared_ptr<CellTrack> track = kept_.empty() ? nullptr : kept_[cell];
        // A run starts a moment after the last one, so that no two of a track's readings have the same time.
        const double origin_s = origins_s_.emplace_back(track ? track->tally().time_s + 1 : 0);
        const auto notify = [&sink = sink_, origin_s, is_recalling = is_recalling_](Event event) {
            if (*is_recalling) return;
            event.time_s = std::max(event.time_s - origin_s, 0.0);
            sink.add(event);
        };
        if (track)
            track->resume(cell, notify);
        else
            track = std::make_shared<CellTrack>(setup_for(cell), first_gauge(first, cell), notify);
        if (!kept_.empty()) std::ranges::fill(kept_.subspan(cell, cells_per_track_), track);
        corrected_.push_back(track->tally());
        tracks_.push_back(std::move(track));
    }
    return accuracies();
}

Accuracies MeasuredTruth::accuracies() const {
    Accuracies of_truth = instruments_;
    for (const auto& track : tracks_)
        of_truth.capacity.share =
            std::max(of_truth.capacity.share, track->capacity_sigma() * std::numbers::sqrt3);
    return of_truth;
}

/// A track adds doubts as if they were independent, but a resistor's error is always the same. So each is
/// what the square of the whole has grown by, and they come only now and then.
double MeasuredTruth::bleed_doubt_ah(std::size_t cell, double bled_ah) {
    if (bled_ah == 0) return 0;
    bled_.resize(scenario_.pack.cells.size());
    auto& [total_ah, doubted_ah] = bled_[cell];
    total_ah += bled_ah;
    if (total_ah - doubted_ah < 0.002 * scenario_.pack.one_c_a()) return 0;
    const double before_ah = std::exchange(doubted_ah, total_ah);
    return bleed_sigma * std::sqrt(total_ah * total_ah - before_ah * before_ah);
}

void MeasuredTruth::update(Snapshot& snapshot) {
    const Sample& sample = snapshot.sample;
    const battery::PackSpec& pack = scenario_.pack;
    snapshot.truth.resize(pack.cells.size());
    guesses_.resize(pack.cells.size());
    const double share = static_cast<double>(cells_per_track_) / static_cast<double>(pack.shape.parallel);
    // While nothing reads their shunts, parallel cells go on trading charge.
    const double traded = share < 1 && snapshot.was_interrupted()
                              ? 0.02 * -std::expm1((snapshot.pause.start_s - snapshot.pause.end_s) / 1800)
                              : 0;
    const double mean_a = std::abs(sample.current_a) < rest_a_
                              ? 0
                              : sample.current_a / static_cast<double>(pack.shape.parallel);
    const double interval_h = (sample.time_s - std::exchange(last_time_s_, sample.time_s)) / seconds_per_hour;
    for (std::size_t first = 0; first < pack.cells.size(); first += cells_per_track_) {
        // A cell's own shunt has measured its part of the bleed current.
        const double bleed_a =
            snapshot.bleed_a.empty() || share < 1 ? 0 : snapshot.bleed_a[pack.shape.position_of(first)];
        const SocEstimate now = tracks_[first / cells_per_track_]->update(
            {.time_s = origins_s_[first / cells_per_track_] + sample.time_s,
             .current_a = (cells_per_track_ > 1 ? sample.current_a
                                                : readings_of_cell(sample, pack.shape, first).current_a) -
                          bleed_a,
             .voltage_v = snapshot.was_interrupted() ? missing : voltage_of(sample, first),
             .temperature_degc = temperature_of(sample, first),
             .unmeasured_ah = snapshot.pause.doubt_ah * share + traded * pack.capacity_ah(first) +
                              bleed_doubt_ah(first, bleed_a * interval_h),
             .change_delay_s = snapshot.change_delay_s,
             .mean_current_a = mean_a,
             .unstored_ah = snapshot.unstored_ah * share});
        for (std::size_t cell = first; cell < first + cells_per_track_; ++cell) {
            CellTruth& guess = guesses_[cell] = readings_of_cell(sample, pack.shape, cell);
            guess.capacity_ah = pack.capacity_ah(cell);
            guess.current_a -= bleed_a;
            snapshot.truth[cell] = guess;
            guess.soc = now.soc;
            guess.soc_sigma = now.sigma;
            if (cells_per_track_ == 1) snapshot.truth[cell] = guess;
        }
    }
}

void MeasuredTruth::start_from(std::vector<CalibratedCell> calibration) {
    calibration_ = std::move(calibration);
    for (const CalibratedCell& cell : calibration_) known_soc_.push_back(cell.start);
}

void MeasuredTruth::recall(Snapshot& snapshot, const Accuracies& instruments) {
    *is_recalling_ = true;
    if (tracks_.empty()) start(snapshot.sample, instruments);
    update(snapshot);
    *is_recalling_ = false;
}

bool MeasuredTruth::finish() {
    for (const auto& track : tracks_) track->finish();
    return cells_per_track_ == 1 && !tracks_.empty();
}

void MeasuredTruth::correct(double time_s, std::span<CellTruth> truth) {
    for (std::size_t cell = 0; cell < tracks_.size(); ++cell)
        tracks_[cell]->correct(origins_s_[cell] + time_s, truth[cell], corrected_[cell]);
}

std::vector<SocEstimate> MeasuredTruth::final_soc() const {
    std::vector<SocEstimate> cells;
    for (const auto& track : tracks_) cells.insert(cells.end(), cells_per_track_, track->now());
    return cells;
}

}  // namespace cellbench::bench
