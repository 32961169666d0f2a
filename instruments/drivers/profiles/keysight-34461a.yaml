name: keysight-34461a
description: Keysight 34461A multimeter, for one cell voltage or one shunt.
role: meter
identity: "*,3446[015]A,*"
emulator: keysight-34461a
parameters: {range: 10, nplc: 1}
accuracy:
  voltage: {share: 0.004 %, offset: 50 uV}
time: {read: 50 ms}
measure:
  voltage:
    - CONF:VOLT:DC $range
    - VOLT:DC:NPLC $nplc
    # Else it loads the cell with 10 Mohm.
    - VOLT:IMP:AUTO ON
read: READ?
unconfirmed:
  - TCP port 5025
