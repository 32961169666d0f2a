name: dut-small-current
description: A standby current must be counted too, however small each step of it is.
pack: {cell: panasonic-18650pf, soc: 60 %}
steps:
  - Rest for 1 min
  - Discharge at C/50 for 90 min
  - Charge at C/50 for 90 min
sensors:
  current: {noise: C/2000}
  voltage: {noise: 1 mV, outages: {after: 1 min}}
estimators:
  dut: {type: ekf, soc: 60 %, told: soc}
checks:
  - {name: counts a trickle, signal: dut.soc, metric: max_error, below: 1 %, allowance: auto}
