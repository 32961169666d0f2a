name: keithley-daq
description: A Keithley 2460 and a DAQ970A, for two small cells in series.
instruments:
  smu: {driver: keithley-2460, address: "TCPIP0::127.0.0.1::5025::SOCKET"}
  daq: {driver: keysight-daq970a, address: "TCPIP0::127.0.0.1::5026::SOCKET"}
source: smu
cell_voltage: {instrument: daq, channels: [101, 102]}
cell_temperature: {instrument: daq, channels: [103, 104]}
limits: {temperature: 45 degC, temperature_rate: 3 K/min}
