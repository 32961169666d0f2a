name: dut-counting
description: With no voltage to lean on, as on an LFP plateau, charge must be counted right both ways.
pack: {cell: panasonic-18650pf, soc: 85 %}
steps:
  - Rest for 1 min
  - {step: Discharge at 1C for 35 min, clip: true}
  - {step: Charge at C/2 for 1 h, clip: true}
  - {profile: udds, peak: 2C, clip: true, for: 10 min}
sensors:
  current: {noise: C/500}
  voltage: {noise: 1 mV, outages: {after: 1 min}}
estimators:
  dut: {type: ekf, soc: 85 %, told: soc}
checks:
  - {name: counts, signal: dut.soc, metric: max_error, below: 1 %, allowance: auto}
