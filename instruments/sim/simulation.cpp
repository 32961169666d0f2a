#include "instruments/sim/simulation.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "core/random.hpp"
#include "instruments/sim/can/catalogue.hpp"
#include "instruments/sim/ganged.hpp"
#include "instruments/sim/ideal.hpp"
#include "instruments/sim/in_process.hpp"
#include "instruments/sim/lab/models.hpp"
#include "instruments/sim/packet_endpoint.hpp"
#include "instruments/sim/scpi_endpoint.hpp"
#include "instruments/sim/stand_in.hpp"
#include "instruments/sim/vendors/catalogue.hpp"
#include "instruments/sim/vendors/cell_unit.hpp"

namespace cellbench::instruments {
namespace {

/// Null for SCPI and CAN.
std::unique_ptr<PacketInstrument> emulate_packets(const DriverProfile& profile,
                                                  const Installation& installation) {
    if (profile.protocol == Protocol::maccor) return emulate_maccor(installation, profile.device);
    if (profile.protocol == Protocol::watlow_f4t) return emulate_watlow_f4t(installation, profile.device);
    if (profile.protocol == Protocol::espec) return emulate_espec_p300(installation, profile.device);
    if (profile.protocol == Protocol::simserv) return emulate_weiss_simserv(installation);
    if (profile.protocol == Protocol::modbus_io) return emulate_modbus_io(installation, profile.device);
    return nullptr;
}

std::unique_ptr<ScpiInstrument> emulate_scpi(const DriverProfile& profile, const Installation& installation) {
    if (profile.emulator == "ideal-cycler") return emulate_ideal_cycler(installation.plant);
    if (profile.emulator == "ideal-meter")
        return emulate_ideal_meter(installation.plant, installation.channel_map);
    if (profile.emulator == "ideal-chamber") return emulate_ideal_chamber(installation.plant);
    if (auto vendors = emulate_vendor(profile.emulator, installation)) return vendors;
    return stand_in_for_scpi(profile, installation);
}

std::unique_ptr<ScpiInstrument> emulate_cell_unit(const InstrumentSpec& spec, const BoardSpec& board,
                                                  const Installation& installation) {
    std::unique_ptr<ScpiEmulator> emulator = emulate_vendor(spec.profile.emulator, installation);
    auto* unit = dynamic_cast<vendors::CellUnit*>(emulator.get());
    if (unit == nullptr || spec.profile.capabilities.channels.back().high > unit->channel_count())
        throw InputError(spec.location,
                         R"(its profile names no "emulator" with its cells, so it cannot be simulated)");
    for (const Probe& probe : board.simulated_load_ohm.empty() ? ChannelMap() : spec.channel_map)
        unit->set_load(probe.channel, board.simulated_load_ohm[probe.index]);
    return emulator;
}

}  // namespace

Simulation::Simulation(const Bench& bench, const battery::PackSpec& pack, std::uint64_t seed, Clock& clock)
    : bench_(bench),
      clock_(clock),
      answers_at_once_(!clock.sleeps() && !clock.is_virtual()),
      plant_(pack, clock, seed) {
    for (const auto kind : {Probe::Kind::pack_voltage, Probe::Kind::pack_current}) {
        if (bench.count(kind) > 0) plant_.add_meter_for(kind);
    }
    for (const InstrumentSpec& spec : bench.instruments) install(spec, Random(seed, "unit " + spec.name)());
    for (auto& [name, link] : links_) {
        if (!link.endpoint)
            link.endpoint =
                std::make_unique<FaultyEndpoint>(emulate_slcan_adapter(link.devices, clock), plant_, true);
        if (const auto& address = link.first->address; address && address->gpib) {
            link.adapter =
                &gpib_adapters_.try_emplace(canonical_name(peer_of(*address)), clock).first->second;
            link.adapter->attach(*address->gpib, *link.endpoint);
        }
    }
    plant_.watch([this] { carry_on_cell_faults(); });
}

void Simulation::install(const InstrumentSpec& spec, std::uint64_t seed) {
    const Installation installation{plant_,
                                    spec.channel_map,
                                    seed,
                                    spec.profile.link.node,
                                    spec.profile.link.bitrate,
                                    spec.profile.source_channel};
    Link& link = links_[spec.link_name()];
    if (link.first == nullptr) link.first = &spec;
    if (bench_.board) return offer(link, emulate_cell_unit(spec, *bench_.board, installation));
    if (auto device = emulate_packets(spec.profile, installation)) return offer(link, std::move(device));
    if (spec.is_can()) {
        auto device = emulate_can_device(spec.profile.emulator, installation);
        if (!device && !spec.profile.signals)
            throw InputError(spec.location, R"(its profile names no "emulator", so it cannot be simulated)");
        if (!device) device = stand_in_for_dbc(spec.profile, installation);
        link.devices.push_back(device.get());
        emulators_.push_back(std::move(device));
        return;
    }
    offer(link, emulate_scpi(spec.profile, installation));
}

void Simulation::offer(Link& link, std::unique_ptr<Emulator> emulator) {
    std::unique_ptr<Endpoint> endpoint;
    if (auto* device = dynamic_cast<PacketInstrument*>(emulator.get()))
        endpoint = std::make_unique<PacketEndpoint>(*device, clock_, answers_at_once_);
    else
        endpoint = std::make_unique<ScpiEndpoint>(dynamic_cast<ScpiInstrument&>(*emulator), clock_,
                                                  answers_at_once_);
    link.endpoint = std::make_unique<FaultyEndpoint>(std::move(endpoint), plant_, false);
    link.emulator = emulators_.emplace_back(std::move(emulator)).get();
}

void Simulation::share_instruments_of(Simulation& earlier) {
    for (auto& [name, link] : links_) {
        const auto found = earlier.links_.find(name);
        if (found == earlier.links_.end() || found->second.is_borrowed) continue;
        Link& owner = found->second;
        const InstrumentSpec& spec = *link.first;
        const auto refuse = [&](std::string_view cause) {
            throw InputError(spec.location,
                             fmt::format("{} of {} is at this address too, and {}", quote(owner.first->name),
                                         earlier.bench_.location.file, cause));
        };
        if (spec.profile.name != owner.first->profile.name) refuse("has another driver");
        if (!spec.is_sharable()) refuse("cannot be shared");
        if (spec.profile.role == Role::chamber) {
            plant_.watch([this, &earlier] { plant_.set_ambient(earlier.plant_.ambient_degc()); });
        } else if (spec.profile.role == Role::source) {
            if (spec.profile.emulator.empty()) refuse("its profile names no emulator with several channels");
            earlier.offer(owner, gang_outputs(*owner.emulator, *link.emulator));
        } else if (!owner.emulator->wire_also({plant_, spec.channel_map})) {
            refuse("its emulator reads only one pack");
        }
        link.is_borrowed = true;
    }
}

bool Simulation::is_any_output_on() {
    plant_.now();
    return std::ranges::any_of(emulators_, [](const auto& emulator) { return emulator->is_output_on(); });
}

LinkFactory Simulation::link_factory() {
    const auto stream = [this](const InstrumentSpec& spec) {
        return std::make_unique<InProcessTransport>(links_.at(spec.link_name()).peer(), clock_);
    };
    return {with_gpib(stream, clock_), [this, stream](const InstrumentSpec& spec) {
                return make_slcan(stream(spec), spec.profile.link.bitrate, clock_);
            }};
}

void Simulation::serve(Server& server) {
    for (auto& [name, link] : links_) {
        if (link.is_borrowed) continue;
        const Address& address = *link.first->address;
        if (address.kind == Address::Kind::socketcan) {
            server.serve(make_socketcan(address.device, link.first->profile.link.bitrate), link.devices);
        } else if (link.adapter == nullptr || link.adapter->first_address() == address.gpib) {
            server.serve(address, link.peer());
        }
    }
}

void Simulation::inject(const Fault& fault) {
    if (fault.is_in_a_measurement()) return plant_.miswire(fault);
    if (fault.is_in_a_cell()) {
        cell_faults_.push_back(
            {fault, fault.lasts == never ? never : plant_.now() + fault.lasts, plant_.now()});
        set_in_cell(fault, true);
        return;
    }
    const auto named = std::ranges::find(bench_.instruments, fault.instrument, &InstrumentSpec::name);
    const std::size_t index = fault.instrument.empty()
                                  ? bench_.charger
                                  : static_cast<std::size_t>(named - bench_.instruments.begin());
    if (fault.kind == Fault::Kind::tripped_input) {
        if (bench_.interlock || bench_.emulates_cells())
            emulator(bench_.interlock.value_or(index)).inject(fault);
    } else if (fault.kind == Fault::Kind::dead_protection) {
        emulator(index).inject(fault);
    } else if (fault.kind == Fault::Kind::reset) {
        emulator(index).reset();
    } else {
        links_.at(bench_.instruments.at(index).link_name()).endpoint->inject(fault);
    }
}

void Simulation::set_in_cell(const Fault& fault, bool is_active) {
    const std::size_t position = plant_.pack().shape().position_of(fault.cell);
    if (fault.kind == Fault::Kind::internal_short)
        plant_.short_cell(fault.cell, is_active ? fault.short_ohm : unbounded);
    if (fault.kind != Fault::Kind::open_sense_lead && fault.kind != Fault::Kind::stuck_reading) return;
    const double sensed_v =
        fault.kind == Fault::Kind::open_sense_lead ? 0 : plant_.sensed_voltage_v(position);
    plant_.fix_sensed_voltage(position, is_active ? sensed_v : missing);
}

void Simulation::carry_on_cell_faults() {
    const Duration now = plant_.now();
    for (CellFault& active : cell_faults_) {
        if (active.fault.kind == Fault::Kind::overheating) {
            plant_.warm_cell(active.fault.cell,
                             active.fault.warming_k_per_s * to_seconds(now - active.applied));
        }
        active.applied = now;
        if (now >= active.until) set_in_cell(active.fault, false);
    }
    std::erase_if(cell_faults_, [now](const CellFault& active) { return now >= active.until; });
}

}  // namespace cellbench::instruments
