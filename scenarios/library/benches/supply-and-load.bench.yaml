name: supply-and-load
description: A Rigol supply and load as one cycler, and a multimeter on the one cell.
instruments:
  psu: {driver: rigol-dp800, address: "TCPIP0::127.0.0.1::5555::SOCKET"}
  load: {driver: rigol-dl3000, address: "TCPIP0::127.0.0.1::5556::SOCKET"}
  dmm: {driver: keysight-34461a, address: "TCPIP0::127.0.0.1::5025::SOCKET"}
source: {charge: psu, discharge: load}
pack_voltage: {instrument: dmm}
