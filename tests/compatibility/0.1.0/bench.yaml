instruments:
  supply: {driver: scpi-driver.yaml, address: "TCPIP0::127.0.0.1::5025::SOCKET"}
  monitor: {driver: can-driver.yaml, address: "socketcan:can0"}
source: supply
cell_voltage: {instrument: monitor, channels: [1, 2]}
cells: [{id: A, capacity: 2 Ah}, {id: B, capacity: 1.8 Ah}]
limits: {current: 4 A}
