name: dut-past-full
description: A count that has run past full, with no voltage to stop it, must fall as soon as the cell is drained.
pack: {cell: panasonic-18650pf, soc: 15 %}
period: 20 s
steps:
  - Rest for 1 min
  - {step: Charge at C/2 for 5 h or until 99.5 % SOC, clip: true}
  - {step: Discharge at C/2 for 12 min, clip: true, name: drive}
sensors:
  current: {gain: 115 %}
  voltage: {noise: 1 mV, outages: {after: 1 min}}
estimators:
  dut: {type: ekf, soc: 15 %, told: soc}
checks:
  - {name: falls at once, signal: dut.soc, metric: max_error, step: drive, below: 3 %, allowance: auto}
