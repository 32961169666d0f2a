name: ideal-cycler
description: A simulated source with no ratings, delay or error.
role: source
identity: cellbench,ideal-cycler,*
emulator: ideal-cycler
accuracy: {voltage: {}, current: {}}
digits: exact
output: {on: OUTP ON, off: OUTP OFF, ask: "OUTP?"}
changes_mode_live: true
modes:
  current:
    - &volts "VOLT:LIM:LOW $voltage_low;HIGH $voltage_high"
    - &amps "CURR:LIM:LOW $current_low;HIGH $current_high"
    - CURR $current;:FUNC CURR
  hold: [*volts, *amps, "VOLT $voltage;:FUNC VOLT"]
  power: [*volts, *amps, "POW $power;:FUNC POW"]
  resistance: [*volts, *amps, "RES $resistance;:FUNC RES"]
read: {ask: "MEAS:VOLT?;CURR?;:OUTP?", fields: [voltage, current, output]}
