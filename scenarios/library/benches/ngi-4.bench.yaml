name: ngi-4
description: Four emulated cells for a BMS board, on an NGI N83624.
instruments:
  cells: {driver: ngi-n83624, address: "TCPIP0::127.0.0.1::7000::SOCKET"}
emulated_cells: {instrument: cells, channels: "1:4"}
board: {max_voltage: 4.8 V, max_current: 300 mA}
