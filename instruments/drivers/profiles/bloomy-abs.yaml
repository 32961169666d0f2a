name: bloomy-abs
description: Bloomy Advanced Battery Simulator, 8 emulated cells of up to 5 V and 5 A (TCP port 5025).
role: cell-emulator
protocol: bloomy-abs
emulator: bloomy-abs
identity: Bloomy*
link: {terminator: CRLF, timeout: 500 ms}
channels: "1:8"
ratings: {voltage: 5 V, charge_current: 5 A, discharge_current: 5 A}
accuracy: {voltage: {offset: 5 mV}, current: {offset: 2 mA}}
time: {settle: 20 ms}
parameters:
  sourced_current: positive   # the sign with which it reads a current that the board draws
unconfirmed:
  - its identity, its accuracy and its settling time, and that a current which it sources reads positive
