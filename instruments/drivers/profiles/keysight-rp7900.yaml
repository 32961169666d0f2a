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
# In current priority it bounds only the high voltage.
bounds_voltage: false
output: {on: OUTP ON, off: OUTP OFF, ask: "OUTP?"}
# This restores the output's earlier state, which by now is off.
setup: OUTP:PROT:CLE
protect:
  - VOLT:PROT $trip_voltage_high
  - VOLT:PROT:LOW $trip_voltage_low
  - VOLT:PROT:LOW:STAT ON
  - OUTP:PROT:WDOG:DEL $watchdog
  - OUTP:PROT:WDOG ON
modes:
  current:
    enter: {send: FUNC CURR, read_back: true}
    # A voltage limit below the pack would make it sink, so that is read back before the output comes on.
    set: [{send: VOLT:LIM $voltage_high, read_back: true}, CURR $current]
  hold:
    enter: {send: FUNC VOLT, read_back: true}
    set:
      - {send: CURR:LIM $current_high, read_back: true}
      - {send: CURR:LIM:NEG $current_low, read_back: true}
      - {send: VOLT $voltage, read_back: true}
read:
  - {ask: "MEAS:VOLT?", fields: voltage}
  - {ask: "MEAS:CURR?", fields: current}
# A trip leaves OUTP? at 1, so only this shows it.
alarms: {ask: "STAT:QUES:COND?", means: its protection has tripped}
release: OUTP:PROT:WDOG OFF
unconfirmed:
  - FUNC, CURR, VOLT, their limits, VOLT:PROT and MEAS
  - that STAT:QUES:COND? is 0 while it runs at a limit
