name: ngi-n83624
description: NGI N83624-06-05, 24 emulated cells of up to 6 V and 5 A (TCP port 7000, or serial).
role: cell-emulator
protocol: ngi-n83624
emulator: ngi-n83624
identity: NGI,N83624*
link: {timeout: 500 ms, baud: 115200}
channels: "1:24"
ratings: {voltage: 6 V, charge_current: 5 A, discharge_current: 5 A}
accuracy: {voltage: {offset: 5 mV}, current: {offset: 2 mA}}
time: {settle: 50 ms}
parameters:
  sourced_current: positive   # the sign with which it reads a current that the board draws
  fault_relays: true          # an option of the unit
unconfirmed:
  - its accuracy and its settling time, and that a current which it sources reads positive
  - that every command takes a list of channels, and that it needs no pause between commands
