name: keysight-daq970a
description: Keysight DAQ970A data logger, for cell voltages, shunts and thermocouples.
role: meter
identity: "*,DAQ97[03]A,*"
emulator: keysight-daq970a
parameters: {thermocouple: K, nplc: 1}
accuracy:
  voltage: {share: 0.004 %, offset: 50 uV}
  temperature: {offset: 1 K}
time: {read: 10 ms, channel: 25 ms}
channels: ["101:120", "201:220", "301:320"]
setup: ABOR
measure:
  voltage: ["CONF:VOLT:DC $channels", "VOLT:DC:NPLC $nplc,$channels"]
  temperature:
    - CONF:TEMP TC,$thermocouple,$channels
    - UNIT:TEMP C,$channels
    - TEMP:NPLC $nplc,$channels
    - TEMP:TRAN:TC:RJUN:TYPE INT,$channels
    - TEMP:TRAN:TC:CHEC ON,$channels
# Last, since each CONF replaces the scan list.
scan: ROUT:SCAN $channels
read: READ?
unconfirmed:
  - VOLT:DC:NPLC with a channel list
  - that a scan runs in rising order of channel
