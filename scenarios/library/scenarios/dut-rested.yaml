name: dut-rested
description: With no first guess, a rested voltage must give the SOC.
tags: [sloped]
pack: {cell: panasonic-18650pf, soc: 50 %}
steps:
  - Rest for 5 min
sensors:
  current: {noise: C/500}
  voltage: {noise: 1 mV}
estimators:
  dut: {type: ekf}
checks:
  - {name: reads a rested cell, signal: dut.soc, metric: max_error, after: 2 min, below: 1.5 %, allowance: auto}
