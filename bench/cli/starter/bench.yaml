# yaml-language-server: $schema=.schemas/bench.schema.json
#
#   cellbench sim scenario.yaml --bench bench.yaml   serves emulators at these addresses
#   cellbench probe --bench bench.yaml               reads every instrument, with outputs off
#   cellbench off --bench bench.yaml                 switches every output off
#
# No driver has met real hardware. Before you connect a cell, follow "First connection" in benches.md.
name: my-bench

# `cellbench list` names the drivers. Put your instruments' addresses in place of these.
instruments:
  smu: {driver: keithley-2460, address: "TCPIP0::127.0.0.1::5025::SOCKET"}
  daq: {driver: keysight-daq970a, address: "TCPIP0::127.0.0.1::5026::SOCKET"}

source: smu   # or a supply and a load: {charge: psu, discharge: load}

# A channel for each cell, in their order.
cell_voltage: {instrument: daq, channels: [101, 102]}
cell_temperature: {instrument: daq, channels: [103, 104]}

# No scenario can loosen these.
limits: {temperature: 45 degC, temperature_rate: 3 K/min}
