name: itech-it6000c
description: ITECH IT6000C bidirectional supply.
role: source
identity: ITECH*,IT6???C*
emulator: itech-it6000c
link: {spacing: 20 ms, baud: 115200}
# The family's largest. A unit's own are in its name, as in IT6054C-800-225.
ratings: {voltage: 2250 V, charge_current: 2040 A, discharge_current: 2040 A, power: 144 kW}
rated:
  power: {after: "*,IT6", times: 1000}
  voltage: {after: "*,IT6???C-"}
  current: {after: "*,IT6???C-*-"}
accuracy:
  voltage: {share: 0.02 %, of_rating: 0.02 %}
  current: {share: 0.1 %, of_rating: 0.1 %}
time: {read: 60 ms, set: 80 ms}
connect: SYST:REM
output: {on: OUTP ON, off: OUTP OFF, ask: "OUTP?"}
setup:
  - OUTP:PROT:CLE
  - FUNC:MODE FIXED
  # As someone left them, these would trip a valid run or delay its "off".
  - {send: POW:PROT:STAT OFF, optional: true}
  - {send: CURR:UND:PROT:STAT OFF, optional: true}
  - {send: OUTP:DEL:RISE 0, optional: true}
  - {send: OUTP:DEL:FALL 0, optional: true}
protect:
  - VOLT:PROT $trip_voltage_high
  - {send: VOLT:PROT:DEL 0.01, optional: true}
  - VOLT:PROT:STAT ON
  - VOLT:UND:PROT $trip_voltage_low
  - {send: VOLT:UND:PROT:DEL 0.01, optional: true}
  - {send: VOLT:UND:PROT:WARM 0, optional: true}
  - VOLT:UND:PROT:STAT ON
  - CURR:PROT $trip_current
  - {send: CURR:PROT:DEL 0.01, optional: true}
  - CURR:PROT:STAT ON
  - POW:LIM $rated_power
  - POW:LIM:NEG -$rated_power
  - OUTP:PROT:WDOG:DEL $watchdog
  - OUTP:PROT:WDOG:STAT ON
# A change of function copies setpoints into limits, so all are written again and read back.
read_back: true
modes:
  current:
    enter: FUNC CURR
    set: [VOLT:LIM $voltage_high, VOLT:LIM:NEG $voltage_low, CURR $current]
  hold:
    enter: FUNC VOLT
    set: [CURR:LIM $current_high, CURR:LIM:NEG $current_low, VOLT $voltage]
read:
  - {ask: "MEAS:VOLT?", fields: voltage}
  - {ask: "MEAS:CURR?", fields: current}
alarms: {ask: "STAT:QUES:COND?", means: its protection has tripped}
watchdog: {ask: "STAT:QUES:COND?", bits: 13, clear: OUTP:PROT:CLE}
release: [OUTP:PROT:WDOG:STAT OFF, SYST:LOC]
unconfirmed:
  - every command, since all come from other people's drivers and logs, and none from a manual
  - whether VOLT:LIM:NEG ends a discharge
  - the range of the watchdog, and that it sets bit 13 of STAT:QUES:COND?
  - that every bit of STAT:QUES:COND? is a fault
  - that the output does not pass through 0 V when a hold is switched on or off
