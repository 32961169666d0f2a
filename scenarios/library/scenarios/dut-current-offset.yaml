name: dut-current-offset
description: A current offset of C/100 must not add up over six hours.
tags: [sloped]
pack: {cell: panasonic-18650pf, soc: 80 %}
period: 10 s
steps:
  - repeat: 3
    steps:
      - {step: Discharge at C/2 for 30 min, clip: true}
      - Rest for 30 min
      - {step: Charge at C/2 for 30 min, clip: true}
      - Rest for 30 min
sensors:
  current: {noise: C/500, offset: 0.01C}
  voltage: {noise: 1 mV}
estimators:
  dut: {type: ekf, soc: 80 %, told: soc}
checks:
  - {name: does not drift, signal: dut.soc, metric: max_error, below: 3 %, allowance: auto}
  - {name: no jumps, signal: dut.soc, metric: max_jump, after: 1 min, below: 1 %, allowance: auto}
