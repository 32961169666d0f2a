name: dut-past-empty
description: A count that has run past empty, with no voltage to stop it, must rise as soon as the cell is charged.
pack: {cell: panasonic-18650pf, soc: 90 %}
period: 20 s
steps:
  - Rest for 1 min
  - {step: Discharge at C/2 for 5 h or until 0.5 % SOC, clip: true}
  - {step: Charge at C/2 for 12 min, clip: true, name: charge}
sensors:
  current: {gain: 115 %}
  voltage: {noise: 1 mV, outages: {after: 1 min}}
estimators:
  dut: {type: ekf, soc: 90 %, told: soc}
checks:
  - {name: rises at once, signal: dut.soc, metric: max_error, step: charge, below: 3 %, allowance: auto}
