name: keysight-rp7900
description: Keysight RP7900 regenerative supply.
role: source
identity: "*,RP79*"
emulator: keysight-rp7900
# Those of the RP7932A. For another model, state its own in the bench file.
ratings: {voltage: 80 V, charge_current: 200 A, discharge_current: 200 A, power: 5 kW}
accuracy:
  voltage: {share: 0.03 %, of_rating: 0.01 %}
  current: {share: 0.03 %, of_rating: 0.02 %}
time: {read: 50 ms, set: 10 ms}
bounds_voltage: high
output: {on: OUTP ON, off: OUTP OFF, ask: "OUTP?"}
setup:
  # This restores the output's earlier state, which by now is off.
  - OUTP:PROT:CLE
  - {send: OUTP:DEL:RISE 0, optional: true}
  - {send: OUTP:DEL:FALL 0, optional: true}
protect:
  # Never voltage priority, in which the output goes through 0 V at each on and off. So a hold is a current
  # with the target as its voltage limit. This comes first, since a change of priority resets the rest.
  - FUNC CURR
  - VOLT:PROT $trip_voltage_high
  - send: VOLT:PROT:LOW $trip_voltage_low
    not_on: &without_low ["*,RP795*", "*,RP796*"]
    advice: this model has no under-voltage protection, so only its watchdog ends a discharge that is left running
  - {send: VOLT:PROT:LOW:DEL 0.02048, not_on: *without_low, optional: true}
  - {send: VOLT:PROT:LOW:STAT ON, not_on: *without_low}
  - OUTP:PROT:WDOG:DEL $watchdog
  - OUTP:PROT:WDOG ON
changes_mode_live: true
modes:
  # A voltage limit below the pack would make it sink, so that is read back before the output comes on.
  charge: [&limit {send: VOLT:LIM $voltage_high, read_back: true}, CURR $current]
  # The current goes first, or a hold that ends would jump to its full current.
  current: [CURR $current, *limit]
read:
  - {ask: "MEAS:VOLT?", fields: voltage}
  - {ask: "MEAS:CURR?", fields: current}
# A trip leaves OUTP? at 1, so only these show it. Bits 7, 8 and 10 of the first only say what regulates.
alarms:
  - {ask: "STAT:QUES:COND?", bits: [0, 1, 2, 3, 4, 5, 6, 11, 12], means: its protection has tripped}
  - {ask: "STAT:QUES:COND?", bits: 9, means: its inhibit input has tripped it}
  - {ask: "STAT:QUES2:COND?", bits: 6, means: its under-voltage protection has tripped, optional: true}
  - {ask: "STAT:QUES2:COND?", bits: [3, 4, 5, 7, 8, 9], means: its protection has tripped}
watchdog: {ask: "STAT:QUES:COND?", bits: 11, clear: OUTP:PROT:CLE}
release: OUTP:PROT:WDOG OFF
unconfirmed:
  - FUNC, CURR, VOLT:LIM, VOLT:PROT and MEAS
  - the RP7932A's ratings
