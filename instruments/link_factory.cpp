#include "instruments/link_factory.hpp"

#include <map>

#include "instruments/sharing/broker_process.hpp"
#include "instruments/sharing/brokered_link.hpp"
#include "instruments/transport/prologix.hpp"

namespace cellbench::instruments {

LinkFactory real_link_factory(Clock& clock) {
    const auto stream = [](const InstrumentSpec& spec) -> std::unique_ptr<Transport> {
        if (spec.is_sharable() && are_brokers_allowed())
            return make_brokered_link(*spec.address, spec.profile.link.serial,
                                      spec.profile.link.scpi.timeout);
        return make_transport(*spec.address,
                              spec.address->gpib ? prologix_serial_settings : spec.profile.link.serial);
    };
    const auto bus = [stream, &clock](const InstrumentSpec& spec) {
        const unsigned bitrate = spec.profile.link.bitrate;
        return spec.address->is_slcan ? make_slcan(stream(spec), bitrate, clock)
                                      : make_socketcan(spec.address->device, bitrate);
    };
    return {with_gpib(stream, clock), bus};
}

StreamFactory with_gpib(StreamFactory to_peer, Clock& clock) {
    const auto adapters = std::make_shared<std::map<std::string, std::weak_ptr<PrologixAdapter>>>();
    return [to_peer = std::move(to_peer), adapters, &clock](const InstrumentSpec& spec) {
        if (!spec.address || !spec.address->gpib) return to_peer(spec);
        std::weak_ptr<PrologixAdapter>& known = (*adapters)[canonical_name(peer_of(*spec.address))];
        std::shared_ptr<PrologixAdapter> adapter = known.lock();
        if (!adapter) known = adapter = make_prologix_adapter(to_peer(spec), clock);
        return make_gpib_transport(std::move(adapter), *spec.address->gpib);
    };
}

void require_addresses(const Bench& bench) {
    for (const InstrumentSpec& spec : bench.instruments) {
        if (!spec.address)
            throw InputError(spec.location, R"(it has no "address", and so runs only with --sim)");
    }
}

}  // namespace cellbench::instruments
