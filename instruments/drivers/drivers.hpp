#pragma once

#include "instruments/cell_emulator.hpp"
#include "instruments/channel_map.hpp"
#include "instruments/drivers/can_port.hpp"
#include "instruments/drivers/exchange.hpp"
#include "instruments/drivers/profile.hpp"

namespace cellbench::instruments {

// Each driver keeps a reference to its profile.
std::unique_ptr<Source> make_scpi_source(const DriverProfile& profile, ScpiSession session);
std::unique_ptr<Instrument> make_scpi_meter(const DriverProfile& profile, ScpiSession session,
                                            ChannelMap channel_map);
std::unique_ptr<Chamber> make_scpi_chamber(const DriverProfile& profile, ScpiSession session);

std::unique_ptr<Source> make_meanwell(const DriverProfile& profile, CanPort port);
std::unique_ptr<Source> make_elcon(const DriverProfile& profile, CanPort port);
std::unique_ptr<Instrument> make_ivt_s(const DriverProfile& profile, CanPort port, ChannelMap channel_map);
std::unique_ptr<Source> make_dbc_source(const DriverProfile& profile, CanPort port);
std::unique_ptr<Instrument> make_dbc_meter(const DriverProfile& profile, CanPort port,
                                           ChannelMap channel_map);

std::unique_ptr<Source> make_maccor(const DriverProfile& profile, Exchange exchange);
std::unique_ptr<Chamber> make_watlow_f4t(const DriverProfile& profile, Exchange exchange);
std::unique_ptr<Chamber> make_espec(const DriverProfile& profile, Exchange exchange);
std::unique_ptr<Chamber> make_simserv(const DriverProfile& profile, Exchange exchange);
std::unique_ptr<Interlock> make_modbus_io(const DriverProfile& profile, Exchange exchange);

std::unique_ptr<CellEmulator> make_bloomy_abs(const DriverProfile& profile, ScpiSession session,
                                              ChannelMap channel_map);
std::unique_ptr<CellEmulator> make_ngi_n83624(const DriverProfile& profile, ScpiSession session,
                                              ChannelMap channel_map);

}  // namespace cellbench::instruments
