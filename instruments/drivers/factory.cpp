#include "instruments/drivers/factory.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "instruments/drivers/drivers.hpp"

namespace cellbench::instruments {
namespace {

/// What a driver is made from. It takes the one kind of link that it needs.
struct DriverParts {
    const DriverProfile& profile;
    const InstrumentSpec& spec;
    const LinkFactory& link_factory;
    SharedBuses& buses;
    DriverContext context;

    ScpiSession session() const { return {link_factory.stream(spec), profile.link.scpi, context}; }

    Exchange exchange() const { return {link_factory.stream(spec), profile.link.scpi.timeout, context}; }

    CanPort port() const {
        auto& shared = buses[spec.link_name()];
        if (!shared) (shared = std::make_shared<SharedBus>())->bus = link_factory.bus(spec);
        return {shared, profile.link.scpi.timeout, context};
    }
};

using MadeDriver = std::unique_ptr<Instrument>;

struct DriverFactory {
    Role role;
    Protocol protocol;
    MadeDriver (*make)(const DriverParts&);
};

constexpr auto driver_factories = std::to_array<DriverFactory>({
    {Role::source, Protocol::scpi,
     [](const DriverParts& p) -> MadeDriver { return make_scpi_source(p.profile, p.session()); }},
    {Role::source, Protocol::dbc,
     [](const DriverParts& p) -> MadeDriver { return make_dbc_source(p.profile, p.port()); }},
    {Role::source, Protocol::meanwell,
     [](const DriverParts& p) -> MadeDriver { return make_meanwell(p.profile, p.port()); }},
    {Role::source, Protocol::elcon,
     [](const DriverParts& p) -> MadeDriver { return make_elcon(p.profile, p.port()); }},
    {Role::meter, Protocol::scpi,
     [](const DriverParts& p) { return make_scpi_meter(p.profile, p.session(), p.spec.channel_map); }},
    {Role::meter, Protocol::dbc,
     [](const DriverParts& p) { return make_dbc_meter(p.profile, p.port(), p.spec.channel_map); }},
    {Role::meter, Protocol::ivt_s,
     [](const DriverParts& p) { return make_ivt_s(p.profile, p.port(), p.spec.channel_map); }},
    {Role::chamber, Protocol::scpi,
     [](const DriverParts& p) -> MadeDriver { return make_scpi_chamber(p.profile, p.session()); }},
    {Role::source, Protocol::maccor,
     [](const DriverParts& p) -> MadeDriver { return make_maccor(p.profile, p.exchange()); }},
    {Role::chamber, Protocol::watlow_f4t,
     [](const DriverParts& p) -> MadeDriver { return make_watlow_f4t(p.profile, p.exchange()); }},
    {Role::chamber, Protocol::espec,
     [](const DriverParts& p) -> MadeDriver { return make_espec(p.profile, p.exchange()); }},
    {Role::chamber, Protocol::simserv,
     [](const DriverParts& p) -> MadeDriver { return make_simserv(p.profile, p.exchange()); }},
    {Role::interlock, Protocol::modbus_io,
     [](const DriverParts& p) -> MadeDriver { return make_modbus_io(p.profile, p.exchange()); }},
    {Role::cell_emulator, Protocol::bloomy_abs,
     [](const DriverParts& p) -> MadeDriver {
         return make_bloomy_abs(p.profile, p.session(), p.spec.channel_map);
     }},
    {Role::cell_emulator, Protocol::ngi_n83624,
     [](const DriverParts& p) -> MadeDriver {
         return make_ngi_n83624(p.profile, p.session(), p.spec.channel_map);
     }},
});

}  // namespace

std::unique_ptr<Instrument> make_driver(const InstrumentSpec& spec, const LinkFactory& link_factory,
                                        SharedBuses& buses, DriverContext context) {
    const auto* factory = std::ranges::find_if(driver_factories, [&](const DriverFactory& each) {
        return each.role == spec.profile.role && each.protocol == spec.profile.protocol;
    });
    if (factory == driver_factories.end())
        throw InputError(spec.location, "no driver has this role and protocol");
    context.label = spec.address ? fmt::format("{} ({})", spec.name, spec.address->text) : spec.name;
    return factory->make({spec.profile, spec, link_factory, buses, std::move(context)});
}

bool has_driver(Role role, Protocol protocol) {
    return std::ranges::any_of(driver_factories, [&](const DriverFactory& each) {
        return each.role == role && each.protocol == protocol;
    });
}

}  // namespace cellbench::instruments
