#pragma once

#include <map>

#include "instruments/link_factory.hpp"
#include "instruments/sim/faulty_endpoint.hpp"
#include "instruments/sim/prologix.hpp"
#include "instruments/sim/server.hpp"

namespace cellbench::instruments {

/// A bench's instruments, emulated and wired to a simulated pack.
class Simulation {
public:
    Simulation(const Bench& bench, const battery::PackSpec& pack, std::uint64_t seed, Clock& clock);
    Simulation(const Simulation&) = delete;
    Simulation& operator=(const Simulation&) = delete;

    Plant& plant() { return plant_; }
    Emulator& emulator(std::size_t instrument) { return *emulators_.at(instrument); }
    Endpoint& endpoint(std::size_t instrument) {
        return *links_.at(bench_.instruments.at(instrument).link_name()).endpoint;
    }
    bool is_any_output_on();

    /// Links to the emulators inside this process.
    LinkFactory link_factory();

    /// Makes the instruments that are at an address of `earlier` one with those. It must outlive this, and
    /// not yet be served. Throws InputError for one that cannot be shared.
    void share_instruments_of(Simulation& earlier);
    /// Whether it is one with an instrument of an earlier simulation, which serves it.
    bool is_borrowed(std::size_t instrument) const {
        return links_.at(bench_.instruments.at(instrument).link_name()).is_borrowed;
    }
    /// Offers each instrument at its address.
    void serve(Server& server);

    void inject(const Fault& fault);

private:
    struct Link {
        const InstrumentSpec* first = nullptr;
        std::vector<CanEmulator*> devices;
        std::unique_ptr<FaultyEndpoint> endpoint;
        PrologixEmulator* adapter = nullptr;
        Emulator* emulator = nullptr;  // the one behind the endpoint, unless it is CAN
        bool is_borrowed = false;

        Endpoint& peer() const { return adapter != nullptr ? static_cast<Endpoint&>(*adapter) : *endpoint; }
    };
    struct CellFault {
        Fault fault;
        Duration until;
        Duration applied;
    };

    void install(const InstrumentSpec& spec, std::uint64_t seed);
    void offer(Link& link, std::unique_ptr<Emulator> emulator);
    void set_in_cell(const Fault& fault, bool is_active);
    void carry_on_cell_faults();

    const Bench& bench_;
    Clock& clock_;
    bool answers_at_once_;  // a client can skip the time that it sleeps, but not its wait for a reply
    Plant plant_;
    std::vector<std::unique_ptr<Emulator>> emulators_;
    std::map<std::string, Link> links_;
    std::map<std::string, PrologixEmulator> gpib_adapters_;
    std::vector<CellFault> cell_faults_;
};

}  // namespace cellbench::instruments
