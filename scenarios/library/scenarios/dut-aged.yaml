name: dut-aged
description: The cell has lost 15 % of its capacity and gained 30 % of resistance, and the estimator is not told.
tags: [sloped]
pack: {cell: panasonic-18650pf, soc: 95 %, capacity: 85 %, resistance: 130 %}
period: 5 s
steps:
  - repeat: 4
    steps:
      - {step: Discharge at C/2 for 20 min, clip: true}
      - Rest for 10 min
  - {step: Charge at C/2 for 1 h, clip: true}
sensors:
  current: {noise: C/500}
  voltage: {noise: 1 mV}
estimators:
  dut: {type: ekf, soc: 95 %, told: soc, soc_walk: 1 %}
checks:
  - {name: tracks, signal: dut.soc, metric: max_error, below: 5 %, allowance: auto}
  - {name: no jumps, signal: dut.soc, metric: max_jump, after: 1 min, below: 1 %, allowance: auto}
