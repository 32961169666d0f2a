#pragma once

#include "core/config/parse_context.hpp"
#include "instruments/drivers/device_settings.hpp"
#include "instruments/drivers/scpi_profile.hpp"
#include "instruments/scpi/session.hpp"
#include "instruments/transport/links.hpp"

namespace cellbench::instruments {

struct SignalMap;

enum class Protocol {
    scpi,
    dbc,
    meanwell,
    elcon,
    ivt_s,
    maccor,
    watlow_f4t,
    espec,
    simserv,
    modbus_io,
    bloomy_abs,
    ngi_n83624
};

constexpr bool is_on_can(Protocol protocol) {
    return protocol >= Protocol::dbc && protocol <= Protocol::ivt_s;
}

struct LinkSettings {
    ScpiLink scpi;
    std::string serial_terminator = "\n";
    SerialSettings serial;
    unsigned bitrate = 500'000;
    unsigned node = 0;
};

/// A driver's description of one kind of instrument.
struct DriverProfile {
    std::string name;
    std::string emulator;  // the shipped driver whose emulator stands in for it; empty if none does
    Role role = Role::source;
    Protocol protocol = Protocol::scpi;
    std::vector<std::string> identities;
    Capabilities capabilities;
    LinkSettings link;
    std::vector<std::string> unconfirmed;
    ScpiProfile scpi;
    DeviceSettings device;
    unsigned source_channel = 0;  // from 1, if it is one output of a source that has several
    std::shared_ptr<const SignalMap> signals;
};

std::span<const EmbeddedFile> shipped_drivers();

/// The keys of a profile that a bench file may override.
Words profile_override_keys();

/// `overrides` is the instrument's entry in a bench file, or null.
DriverProfile read_profile_file(Node root, const Node* overrides, ParseContext& context);

}  // namespace cellbench::instruments
