#include "bench/run/emulated_cells.hpp"

#include "bench/dut/obeyed_device.hpp"
#include "bench/run/stop_signal.hpp"

namespace cellbench::bench {
namespace {

/// Lets one thread at a time reach an instrument in this process.
class LockedTransport final : public instruments::Transport {
public:
    LockedTransport(std::unique_ptr<Transport> inner, std::mutex& mutex)
        : inner_(std::move(inner)), mutex_(mutex) {}

    void open(Duration timeout) override {
        const std::lock_guard lock(mutex_);
        inner_->open(timeout);
    }
    void close() noexcept override { inner_->close(); }
    void write(std::string_view bytes, Duration timeout) override {
        const std::lock_guard lock(mutex_);
        inner_->write(bytes, timeout);
    }
    bool read_some(std::string& bytes, Duration timeout) override {
        const std::lock_guard lock(mutex_);
        return inner_->read_some(bytes, timeout);
    }

private:
    std::unique_ptr<Transport> inner_;
    std::mutex& mutex_;
};

/// Those of real units can only happen in the program that serves their stand-ins.
std::vector<scenarios::PlannedFault> faults_in_process(const scenarios::Scenario& scenario,
                                                       bool is_simulated) {
    std::vector<scenarios::PlannedFault> faults = simulated_faults(scenario);
    if (!is_simulated)
        std::erase_if(faults, [](const auto& planned) { return !planned.fault.is_in_a_cell(); });
    return faults;
}

void end_with(Ending& ending, const std::exception& error) {
    ending.verdict = stop_signal() != 0 ? Verdict::aborted : Verdict::error;
    ending.reason = error.what();
}

}  // namespace

EmulatedCells::EmulatedCells(const scenarios::Scenario& scenario, const instruments::Bench& ideal,
                             const instruments::Bench& units, bool is_simulated, Clock& clock, RunSink& sink)
    : scenario_(scenario),
      units_(units),
      clock_(clock),
      sink_(sink),
      model_(ideal, simulated_pack(scenario), scenario.seed, clock),
      truth_(model_.plant(), scenario),
      faults_(
          faults_in_process(scenario, is_simulated), model_, [this](const Event& event) { sink_.add(event); },
          [this](const Fault& fault) { return divert(fault); }),
      voltages_v_(scenario.pack.shape.series) {
    if (is_simulated) simulated_units_.emplace(units, scenario.pack, scenario.seed, clock);
}

instruments::LinkFactory EmulatedCells::link_factory() {
    instruments::LinkFactory links = model_.link_factory();
    links.stream = [this, inner = links.stream](const instruments::InstrumentSpec& spec) {
        return std::make_unique<LockedTransport>(inner(spec), model_mutex_);
    };
    return links;
}

/// A sense lead is the board's here, and not that of the meter with which the loop watches the pack.
bool EmulatedCells::divert(const Fault& fault) {
    if (!fault.is_in_a_cell()) {
        simulated_units_.value().inject(fault);
        return true;
    }
    if (fault.kind != Fault::Kind::open_sense_lead) return false;
    open_leads_.push_back({scenario_.pack.shape.position_of(fault.cell),
                           fault.lasts == never ? never : model_.plant().now() + fault.lasts});
    return true;
}

/// A real board sees a cell's voltage only as well as a unit gives it.
Accuracies EmulatedCells::start(const Sample& /*first*/, const Accuracies& instruments) {
    Accuracies accuracies = instruments;
    if (simulated_units_ ||
        std::ranges::none_of(scenario_.estimators, &scenarios::EstimatorSpec::is_at_an_address))
        return accuracies;
    Accuracy& cell = accuracies.cell_voltage;
    for (const instruments::InstrumentSpec& spec : units_.instruments) {
        const Accuracy unit = spec.profile.capabilities.voltage_accuracy();
        cell = {std::max(cell.share, unit.share), std::max(cell.offset, unit.offset)};
    }
    accuracies.pack_voltage = {cell.share, cell.offset * static_cast<double>(voltages_v_.size())};
    return accuracies;
}

void EmulatedCells::update(Snapshot& snapshot) {
    truth_.update(snapshot);
    const Duration now = model_.plant().now();
    std::erase_if(open_leads_, [now](const OpenLead& lead) { return now >= lead.until; });
    snapshot.wire_faults.assign(open_leads_.empty() ? 0 : voltages_v_.size(), WireFault::none);
    for (const OpenLead& lead : open_leads_) snapshot.wire_faults[lead.position] = WireFault::open;
}

Ending EmulatedCells::play(LoopContext context) {
    const auto while_waiting = [&] {
        context.heartbeat();
        if (const auto stop = requested_stop()) throw BenchError(stop->reason);
    };
    const auto note = [this](std::string_view kind, std::string message) {
        sink_.add(Event{kind == "wire" ? to_seconds(clock_.now()) : test_time_s(), std::string(kind),
                        std::move(message)});
    };
    instruments::CellStack stack(
        units_, simulated_units_ ? simulated_units_->link_factory() : instruments::real_link_factory(clock_),
        {.clock = clock_, .while_waiting = while_waiting, .note = note, .logs_wire = context.logs_wire});
    context.logs_wire = false;  // the ideal instruments are on no wire
    context.on_start = [this] {
        origin_ = clock_.now();
        faults_.start();
    };
    context.on_tick = [&](const Snapshot& snapshot) { follow(snapshot, stack); };
    // A real board's balancing is in the currents that are read back, and must not count twice.
    if (simulated_units_ || context.device == nullptr || !context.device->is_hardware())
        context.bleed = [this](std::span<const double> duties) { model_.plant().set_bleed(duties); };

    Ending ending;
    try {
        switch_on(stack);
        ending = run_steps(scenario_, context, *this, sink_);
        if (ending.verdict < Verdict::error) stack.confirm();
    } catch (const std::exception& error) {
        end_with(ending, error);
    }
    shut_down(stack, ending);
    return ending;
}

void EmulatedCells::switch_on(instruments::CellStack& stack) {
    stack.connect([this](const InstrumentIdentity& identity) { sink_.add(identity); });
    for (std::size_t position = 0; position < voltages_v_.size(); ++position)
        voltages_v_[position] = model_.plant().pack().position_voltage_v(position);
    stack.switch_on(voltages_v_);
}

/// Beside a broken wire, the sample holds what a board would make of it. The units need the cells' own
/// voltages.
void EmulatedCells::follow(const Snapshot& snapshot, instruments::CellStack& stack) {
    const std::size_t parallel = scenario_.pack.shape.parallel;
    for (std::size_t position = 0; position < voltages_v_.size(); ++position) {
        voltages_v_[position] = snapshot.wire_faults.empty() ? snapshot.sample.cell_voltage_v[position]
                                                             : snapshot.truth[position * parallel].voltage_v;
    }
    model_.plant().set_drain(stack.update(voltages_v_, snapshot.wire_faults));
}

void EmulatedCells::shut_down(instruments::CellStack& stack, Ending& ending) {
    const std::vector<instruments::SafeReport> reports = stack.shut_down();
    ending.outputs_are_off.reset();  // the loop has spoken only of the ideal source
    if (reports.empty()) return;
    const std::string failures = instruments::describe_failures(reports);
    ending.outputs_are_off = failures.empty();
    sink_.add(Event{test_time_s(), failures.empty() ? "output" : "unsafe",
                    failures.empty() ? "the emulated cells are off, and were read back" : failures});
    if (failures.empty()) return;
    ending.verdict = std::max(ending.verdict, Verdict::error);
    ending.reason += (ending.reason.empty() ? "" : "; ") + failures;
}

}  // namespace cellbench::bench
