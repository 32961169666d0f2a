name: bloomy-16
description: Sixteen emulated cells for a BMS board, on two Bloomy ABS units.
instruments:
  lower: {driver: bloomy-abs, address: "TCPIP0::127.0.0.1::5041::SOCKET"}
  upper: {driver: bloomy-abs, address: "TCPIP0::127.0.0.1::5042::SOCKET"}
emulated_cells:
  - {instrument: lower, channels: "1:8"}
  - {instrument: upper, channels: "1:8"}
board: {max_voltage: 4.8 V, max_current: 300 mA}
