name: itech
description: An ITECH IT6000C, with a DAQ970A that reads one cell, a shunt and a thermocouple.
instruments:
  cycler: {driver: itech-it6000c, address: "TCPIP0::127.0.0.1::30000::SOCKET"}
  daq: {driver: keysight-daq970a, address: "TCPIP0::127.0.0.1::5026::SOCKET"}
source: cycler
cell_voltage: {instrument: daq, channels: 101}
# A supply of 150 A cannot measure one cell's current well enough to count it.
pack_current: {instrument: daq, channels: 102, shunt: 10 mohm}
cell_temperature: {instrument: daq, channels: 103}
limits: {temperature: 45 degC}
