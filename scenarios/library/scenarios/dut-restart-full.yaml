name: dut-restart-full
description: The estimator is switched off and on while it shows full, and must go on from there.
tags: [power]
pack: {cell: panasonic-18650pf, soc: 75 %}
period: 10 s
power_cycles: [130 min]
steps:
  - Rest for 1 min
  - {step: Charge at C/2 for 2 h or until 99.8 % SOC, clip: true}
  - Rest for 150 min
  - {step: Discharge at 1C for 10 min, clip: true}
sensors:
  current: {noise: C/500, gain: 103 %}
  voltage: {noise: 1 mV}
estimators:
  dut: {type: ekf, soc: 75 %, told: soc}
checks:
  - {name: tracks, signal: dut.soc, metric: max_error, below: 3 %, allowance: auto}
  - {name: no jumps, signal: dut.soc, metric: max_jump, after: 1 min, below: 1 %, allowance: auto}
