#include "bench/run/served_bench.hpp"

#include <list>

#include <fmt/core.h>

#include "bench/run/fault_plan.hpp"
#include "bench/run/stop_signal.hpp"
#include "bench/safety/compatibility.hpp"
#include "instruments/sim/clock_endpoint.hpp"

namespace cellbench::bench {
namespace {

void require_servable(const instruments::Bench& bench, bool is_public) {
    instruments::require_addresses(bench);
    for (const instruments::InstrumentSpec& spec : bench.instruments) {
        const instruments::Address& address = *spec.address;
        if (address.kind == instruments::Address::Kind::vxi11 ||
            address.kind == instruments::Address::Kind::usbtmc) {
            throw InputError(
                spec.location,
                "VXI-11 and USB cannot be served; use TCPIP0::127.0.0.1::PORT::SOCKET, or run --sim");
        }
        if (address.kind == instruments::Address::Kind::tcp && !instruments::is_loopback(address) &&
            !is_public) {
            throw InputError(spec.location,
                             fmt::format("{} is not a loopback address; use 127.0.0.1, or add --public",
                                         quote(address.host)));
        }
    }
}

/// The pack behind cell emulators is in the run that drives them, and so are the faults of its cells.
std::vector<scenarios::PlannedFault> served_faults(const BenchToServe& plan) {
    std::vector<scenarios::PlannedFault> faults = simulated_faults(plan.scenario);
    if (plan.bench.emulates_cells())
        std::erase_if(faults, [](const auto& planned) { return planned.fault.is_in_a_cell(); });
    return faults;
}

/// One bench of those that are served, with its own pack, faults and time.
class ServedPack {
public:
    ServedPack(BenchToServe plan, std::string log_prefix, RealClock& real_clock, const ServeOptions& options)
        : plan_(std::move(plan)),
          log_prefix_(std::move(log_prefix)),
          options_(options),
          clock_(plan_.bench.clock ? static_cast<Clock&>(skipping_) : real_clock),
          simulation_(plan_.bench, simulated_pack(plan_.scenario), plan_.scenario.seed, clock_),
          was_on_(plan_.bench.instruments.size()),
          states_(was_on_.size()) {
        skipping_.move_leads = [this](std::optional<std::size_t> position) {
            return simulation_.plant().connect(position);
        };
    }

    const Clock& clock() const { return clock_; }

    void share_instruments_of(ServedPack& earlier) {
        const auto& own = plan_.bench.clock;
        const auto& other = earlier.plan_.bench.clock;
        if (own.has_value() != other.has_value() || (own && canonical_name(*own) == canonical_name(*other))) {
            throw InputError(
                plan_.bench.location,
                fmt::format(R"(it is served with {}, so each needs a "clock" of its own, or neither has one)",
                            earlier.plan_.bench.location.file));
        }
        simulation_.share_instruments_of(earlier.simulation_);
    }

    void serve_instruments(instruments::Server& server) {
        faults_.emplace(served_faults(plan_), simulation_,
                        [this](const Event& event) { log("fault: " + event.message); });
        simulation_.serve(server);
    }

    void serve_clock(instruments::Server& server) {
        if (plan_.bench.clock) server.serve(*plan_.bench.clock, skipping_);
    }

    void log_changes() {
        simulation_.plant().now();
        for (std::size_t i = 0; i < was_on_.size(); ++i) {
            const std::string& name = plan_.bench.instruments[i].name;
            const bool is_on = simulation_.emulator(i).is_output_on();
            if (is_on != was_on_[i]) log(fmt::format("{}: output {}", name, is_on ? "on" : "off"));
            if (is_on) faults_->start();
            was_on_[i] = is_on;
            if (std::string state = simulation_.emulator(i).state();
                state != states_[i] && !simulation_.is_borrowed(i))
                log(fmt::format("{}: {}", name, states_[i] = std::move(state)));
        }
    }

private:
    void log(const std::string& what) const { options_.log(to_seconds(clock_.now()), log_prefix_ + what); }

    BenchToServe plan_;
    std::string log_prefix_;
    const ServeOptions& options_;
    instruments::ClockEndpoint skipping_;
    Clock& clock_;
    instruments::Simulation simulation_;
    std::optional<FaultPlan> faults_;
    std::vector<bool> was_on_;
    std::vector<std::string> states_;
};

}  // namespace

void serve_benches(std::vector<BenchToServe> benches, const ServeOptions& options) {
    for (BenchToServe& plan : benches) {
        require_servable(plan.bench, options.is_public);
        if (!plan.bench.emulates_cells()) match_pack(plan.scenario, plan.bench);
        require_injectable_faults(plan.scenario, plan.bench, true);
    }
    RealClock real_clock;
    std::list<ServedPack> packs;
    for (BenchToServe& plan : benches) {
        std::string prefix = benches.size() > 1 ? plan.bench.name + "/" : "";
        ServedPack& added = packs.emplace_back(std::move(plan), std::move(prefix), real_clock, options);
        for (ServedPack& earlier : packs) {
            if (&earlier != &added) added.share_instruments_of(earlier);
        }
    }
    instruments::Server server(packs.front().clock());
    for (ServedPack& pack : packs) pack.serve_instruments(server);
    // They are served last, so that a command that was sent before a SKIP takes effect before it.
    for (ServedPack& pack : packs) pack.serve_clock(server);

    catch_stop_signals();
    options.on_ready();
    server.run([&] {
        std::ranges::for_each(packs, &ServedPack::log_changes);
        return stop_signal() == 0;
    });
}

}  // namespace cellbench::bench
