name: dut-power-cycle
description: The estimator is switched off and on under load and at rest, and must go on from where it was.
tags: [power]
pack: {cell: panasonic-18650pf, soc: 90 %}
period: 2 s
power_cycles: [15 min, 27 min, 36 min]
steps:
  - Rest for 1 min
  - {step: Discharge at 1C for 25 min, clip: true}
  - Rest for 5 min
  - {step: Charge at C/2 for 10 min, clip: true}
sensors:
  current: {noise: C/500}
  voltage: {noise: 1 mV}
estimators:
  dut: {type: ekf, soc: 90 %, told: soc}
checks:
  - {name: remembers, signal: dut.soc, metric: max_jump, after: 1 min, below: 1 %, allowance: auto}
  - {name: tracks, signal: dut.soc, metric: max_error, below: 3 %, allowance: auto}
