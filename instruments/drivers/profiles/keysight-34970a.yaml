name: keysight-34970a
description: Keysight 34970A data logger, for cell voltages, shunts and thermocouples.
role: meter
identity: "*,3497[02]A,*"
emulator: keysight-34970a
link: {baud: 57600, flow: xon-xoff}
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
  - the serial settings
