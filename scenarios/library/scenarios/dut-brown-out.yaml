name: dut-brown-out
description: The power fails with no time to save, under load and at rest, and little may be lost.
tags: [power]
pack: {cell: panasonic-18650pf, soc: 90 %}
period: 5 s
brown_outs: [31 min, 54 min, 70 min]
steps:
  - Rest for 1 min
  - {step: Discharge at C/2 for 50 min, clip: true}
  - Rest for 5 min
  - {step: Charge at C/2 for 20 min, clip: true}
sensors:
  current: {noise: C/500}
  voltage: {noise: 1 mV}
estimators:
  dut: {type: ekf, soc: 90 %, told: soc}
checks:
  - {name: remembers, signal: dut.soc, metric: max_error, below: 3 %, allowance: auto}
