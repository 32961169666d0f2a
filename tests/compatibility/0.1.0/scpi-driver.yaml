name: supply
role: source
identity: MAKER,SUPPLY*
ratings: {voltage: 20 V, charge_current: 5 A, discharge_current: 5 A}
accuracy: {voltage: {offset: 1 mV}, current: {offset: 1 mA}}
output: {on: OUTP ON, off: OUTP OFF, ask: "OUTP?"}
protect: VOLT:PROT $trip_voltage_high
modes:
  current: [VOLT:HIGH $voltage_high, VOLT:LOW $voltage_low, CURR $current]
read: [{ask: "MEAS:VOLT?", fields: voltage}, {ask: "MEAS:CURR?", fields: current}]
