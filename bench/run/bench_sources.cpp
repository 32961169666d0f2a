#include "bench/run/bench_sources.hpp"

#include "bench/run/emulated_cells.hpp"
#include "bench/run/fault_plan.hpp"
#include "bench/run/loop.hpp"
#include "bench/safety/board_limits.hpp"
#include "bench/safety/compatibility.hpp"
#include "bench/safety/guardian.hpp"
#include "bench/safety/safe_defaults.hpp"
#include "bench/truth/measured_truth.hpp"
#include "bench/truth/recorded_capacity.hpp"
#include "instruments/skipping_clock.hpp"
#include "scenarios/simulation_spec.hpp"

namespace cellbench::bench {
namespace {

/// A bench and its limits, on emulated or on real instruments.
class InstrumentSource : public RunSource {
public:
    InstrumentSource(instruments::Bench bench, std::vector<battery::Limits> limits)
        : bench_(std::move(bench)), limits_(std::move(limits)) {}

    void describe(db::RunHeader& header) const override {
        const instruments::Bench& named = *bench();
        header.bench = named.name;
        header.simulated = !is_real() || named.clock;
        header.files.insert(header.files.end(), named.files.begin(), named.files.end());
        for (const instruments::BenchCell& cell : named.cells) header.cell_ids.push_back(cell.id);
    }

    const instruments::Bench* bench() const override { return &bench_; }

protected:
    LoopContext context_on(instruments::LinkFactory links, Clock& clock, const PlayOptions& options) const {
        return {.bench = bench_,
                .link_factory = std::move(links),
                .clock = clock,
                .limits = limits_,
                .logs_wire = options.logs_wire,
                .control = options.control,
                .on_pause = options.on_pause,
                .makes_checkpoints = is_real(),
                .restart = options.restart,
                .device = options.device};
    }

    static Ending play_emulated(const scenarios::Scenario& scenario, EmulatedBench& emulated,
                                LoopContext context, TruthSource& truth, RunSink& sink) {
        instruments::Plant& plant = emulated.simulation().plant();
        context.bleed = [&](std::span<const double> duties) { plant.set_bleed(duties); };
        emulated.announce_to(&sink);
        Ending ending = run_steps(scenario, context, truth, sink);
        emulated.announce_to(nullptr);
        if (context.device != nullptr) plant.set_bleed(std::vector<double>(plant.pack().shape().series));
        return ending;
    }

    Ending play_real(const scenarios::Scenario& scenario, TruthSource& truth, RunSink& sink,
                     const PlayOptions& options, CurrentZero* zero) const {
        return play_guarded(options, [&](Clock& clock, const std::function<void()>& heartbeat) {
            LoopContext context = context_on(instruments::real_link_factory(clock), clock, options);
            context.zero = zero;
            context.heartbeat = heartbeat;
            return run_steps(scenario, context, truth, sink);
        });
    }

    /// Calls `play` with the bench's real time, and with the heartbeat that the guardian expects meanwhile.
    Ending play_guarded(const PlayOptions& options,
                        const std::function<Ending(Clock&, const std::function<void()>&)>& play) const {
        Guardian& guardian = *options.guardian;
        RealClock real_clock;
        std::optional<instruments::SkippingClock> skipping;
        const auto& address = bench()->clock;
        Clock& clock = address ? static_cast<Clock&>(skipping.emplace(*address)) : real_clock;
        guardian.watch(options.run_id);
        Ending ending = play(clock, [&] {
            guardian.beat();
            if (skipping) skipping->throw_if_failed();
        });
        ending.outputs_are_off == false ? guardian.hand_over() : guardian.stand_down();
        return ending;
    }

private:
    instruments::Bench bench_;
    std::vector<battery::Limits> limits_;
};

class PlantSource final : public InstrumentSource {
public:
    using InstrumentSource::InstrumentSource;

    void describe(db::RunHeader& header) const override {
        InstrumentSource::describe(header);
        header.truth = "plant";
    }

    Ending play(const scenarios::Scenario& scenario, RunSink& sink, const PlayOptions& options) override {
        EmulatedBench emulated(scenario, *bench());
        PlantTruth truth(emulated.simulation().plant(), scenario);
        LoopContext context = context_on(emulated.simulation().link_factory(), emulated.clock(), options);
        context.on_start = [&] { emulated.faults().start(); };
        return play_emulated(scenario, emulated, context, truth, sink);
    }
};

/// The loop runs on the ideal bench, as for a plant, and the bench of cell emulators follows it.
class EmulatedCellSource final : public InstrumentSource {
public:
    EmulatedCellSource(instruments::Bench ideal, const battery::Limits& limits, BenchChoice choice)
        : InstrumentSource(std::move(ideal), {limits}),
          units_(std::move(choice.bench)),
          is_real_(!choice.is_simulated) {}

    void describe(db::RunHeader& header) const override {
        InstrumentSource::describe(header);
        header.truth = "plant";
    }

    Ending play(const scenarios::Scenario& scenario, RunSink& sink, const PlayOptions& options) override {
        const auto play_on = [&](Clock& clock, const std::function<void()>& heartbeat) {
            EmulatedCells cells(scenario, *InstrumentSource::bench(), units_, !is_real_, clock, sink);
            LoopContext context = context_on(cells.link_factory(), clock, options);
            context.heartbeat = heartbeat;
            context.makes_checkpoints = false;  // the model ends with the process
            return cells.play(std::move(context));
        };
        VirtualClock virtual_clock;
        return is_real_ ? play_guarded(options, play_on) : play_on(virtual_clock, [] {});
    }

    const instruments::Bench* bench() const override { return &units_; }
    bool is_real() const override { return is_real_; }

private:
    instruments::Bench units_;
    bool is_real_;
};

class BenchSource final : public InstrumentSource {
public:
    BenchSource(BenchChoice choice, std::vector<battery::Limits> limits)
        : InstrumentSource(std::move(choice.bench), std::move(limits)),
          is_real_(!choice.is_simulated),
          state_(std::move(choice.state)),
          purpose_(choice.purpose),
          first_cell_(choice.first_cell) {}

    void describe(db::RunHeader& header) const override {
        InstrumentSource::describe(header);
        header.truth = "measured";
    }

    Ending play(const scenarios::Scenario& scenario, RunSink& sink, const PlayOptions& options) override {
        const bool is_calibrated = state_ && !state_->tracks.empty();
        tracks_ = is_calibrated ? KeptTracks(state_->tracks).subspan(first_cell_, scenario.pack.cells.size())
                                : KeptTracks();
        model_ = scenario.pack.cell->name;
        if (purpose_ == Purpose::closing)
            sink.add(Event{0, "closing", "it ties down the truth of the run before it"});
        MeasuredTruth& truth = truth_.emplace(scenario, *bench(), options.known_soc, sink, tracks_);
        if (options.recall) options.recall(truth);
        Ending ending = is_real_ ? play_real(scenario, truth, sink, options, zero())
                                 : emulate(scenario, truth, sink, options);
        has_corrections_ = truth.finish();
        return ending;
    }

    bool is_real() const override { return is_real_; }
    std::vector<CalibratedCell> calibration() const override {
        std::vector<CalibratedCell> cells;
        if (!state_ || purpose_ != Purpose::scenario) return cells;
        for (const auto& track : state_->tracks) {
            if (track) cells.push_back({track->now(), track->capacity_ah(), track->capacity_sigma()});
        }
        return cells;
    }

    Smoother* smoother() override { return has_corrections_ ? &*truth_ : nullptr; }
    std::vector<SocEstimate> final_soc() const override {
        return truth_ ? truth_->final_soc() : std::vector<SocEstimate>{};
    }

    std::vector<db::MeasuredCapacity> capacities() const override {
        std::vector<db::MeasuredCapacity> measured;
        for (std::size_t cell = 0;
             purpose_ == Purpose::reference && has_corrections_ && cell < tracks_.size(); ++cell) {
            const CellTrack& track = *tracks_[cell];
            if (!std::isfinite(track.capacity_sigma())) continue;
            measured.push_back({cell + 1, bench()->cells.empty() ? "" : bench()->cells[cell].id, model_,
                                track.capacity_ah(), track.capacity_ah() * track.capacity_sigma()});
        }
        return measured;
    }

private:
    CurrentZero* zero() { return state_ ? &state_->zero : nullptr; }

    Ending emulate(const scenarios::Scenario& scenario, TruthSource& truth, RunSink& sink,
                   const PlayOptions& options) {
        std::optional<EmulatedBench> own;
        EmulatedBench& emulated = state_ ? *state_->emulated : own.emplace(scenario, *bench());
        LoopContext context = context_on(emulated.simulation().link_factory(), emulated.clock(), options);
        context.zero = zero();
        if (purpose_ == Purpose::scenario) context.on_start = [&] { emulated.faults().start(); };
        return play_emulated(scenario, emulated, context, truth, sink);
    }

    bool is_real_;
    std::shared_ptr<BenchState> state_;
    Purpose purpose_;
    std::size_t first_cell_;
    KeptTracks tracks_;
    std::string model_;
    std::optional<MeasuredTruth> truth_;
    bool has_corrections_ = false;
};

std::optional<double> unwatched_error_v(const scenarios::Scenario& scenario,
                                        const instruments::Bench& bench) {
    if (bench.link_patience <= instruments::Bench().link_patience) return std::nullopt;
    const double top_v =
        scenario.pack.cell->ratings.voltage_v.high * static_cast<double>(scenario.pack.shape.series);
    const auto error_v = [&](std::size_t source) {
        return 2 * bench.instruments[source].profile.capabilities.voltage_accuracy().bound(top_v);
    };
    return std::max(error_v(bench.charger), error_v(bench.discharger));
}

/// The ideal bench for a scenario whose pack is simulated, and which is adapted to that.
instruments::Bench adapt_to_plant(scenarios::Scenario& scenario) {
    instruments::Bench ideal =
        instruments::ideal_bench(scenario.pack.shape, scenario.limits.cell_current_a != Range{});
    if (const auto& simulation = scenario.simulation) {
        const PackShape shape = simulation->pack.shape;
        if (shape.series != scenario.pack.shape.series || shape.parallel != scenario.pack.shape.parallel) {
            throw InputError(simulation->location,
                             "another number of cells needs --bench and --sim, since without a bench each "
                             "stated cell's truth is the simulated one's");
        }
        scenario.doubts_cells = true;
        if (simulation->pack.lead_ohm > 0) ideal.lead_drop_v = 100;
    }
    allow_stated_temperatures(scenario);
    warn_of_unlimited_holds(scenario);
    return ideal;
}

std::unique_ptr<RunSource> make_emulated_cell_source(scenarios::Scenario& scenario, BenchChoice choice) {
    fit_to_board(scenario, choice.bench, choice.is_simulated);
    instruments::Bench ideal = adapt_to_plant(scenario);
    for (const instruments::InstrumentSpec& unit : choice.bench.instruments) {
        if (std::ranges::count(ideal.instruments, unit.name, &instruments::InstrumentSpec::name) > 0)
            throw InputError(unit.location, "an instrument of the pack model has this name; choose another");
    }
    require_injectable_cell_faults(scenario, ideal);
    require_injectable_faults(scenario, choice.bench, false);
    return std::make_unique<EmulatedCellSource>(std::move(ideal), scenario.limits, std::move(choice));
}

}  // namespace

std::unique_ptr<RunSource> make_plant_source(scenarios::Scenario& scenario) {
    instruments::Bench ideal = adapt_to_plant(scenario);
    require_injectable_faults(scenario, ideal, false);
    if (auto warning = find_missing_input(scenario, ideal)) scenario.warnings.push_back(std::move(*warning));
    return std::make_unique<PlantSource>(std::move(ideal), std::vector{scenario.limits});
}

std::unique_ptr<RunSource> make_bench_source(scenarios::Scenario& scenario, BenchChoice choice) {
    if (!choice.is_simulated && !scenario.recording) instruments::require_addresses(choice.bench);
    if (choice.calibrates) require_real_cells(choice.bench, "--calibrate");
    try {
        if (choice.bench.emulates_cells()) return make_emulated_cell_source(scenario, std::move(choice));
        if (!choice.calibrates)
            take_recorded_capacities(choice.records, scenario, choice.bench, choice.is_simulated);
        std::vector<battery::Limits> limits =
            adapt_to_bench(scenario, choice.bench, choice.is_simulated, choice.calibrates);
        scenario.unwatched_error_v = unwatched_error_v(scenario, choice.bench);
        if (choice.is_simulated) require_injectable_faults(scenario, choice.bench, false);
        if (auto warning = find_missing_input(scenario, choice.bench); warning && choice.is_simulated)
            scenario.warnings.push_back(std::move(*warning));
        return std::make_unique<BenchSource>(std::move(choice), std::move(limits));
    } catch (const InputError& error) {
        throw UnfitError(error.what());
    }
}

}  // namespace cellbench::bench
