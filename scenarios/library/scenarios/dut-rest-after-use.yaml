name: dut-rest-after-use
description: A long rest after a net charge or a net discharge must leave the SOC right, and so must the current that ends it.
pack: {cell: panasonic-18650pf, soc: 50 %}
period: 5 s
steps:
  - Rest for 1 min
  - {step: Charge at C/2 for 25 min, clip: true}
  - Rest for 1 h
  - {step: Charge at C/2 for 10 min, clip: true}
  - {step: Discharge at 1C for 10 min, clip: true}
sensors:
  current: {noise: C/500}
  voltage: {noise: 1 mV}
estimators:
  dut: {type: ekf, soc: 50 %, told: soc}
checks:
  - {name: tracks, signal: dut.soc, metric: max_error, below: 3 %, allowance: auto}
  - {name: no jumps, signal: dut.soc, metric: max_jump, after: 1 min, below: 1 %, allowance: auto}
