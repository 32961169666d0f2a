name: dut-string
description: Four unequal cells in series must each get their own SOC.
tags: [string]
pack: {cell: panasonic-18650pf, soc: [85 %, 70 %, 55 %, 78 %], series: 4, capacity: [100 %, 97 %, 100 %, 98 %], resistance: [100 %, 115 %, 90 %, 100 %]}
period: 2 s
steps:
  - Rest for 1 min
  - {profile: udds, peak: 2C, clip: true, for: 20 min}
  - {step: Charge at C/2 for 10 min, clip: true}
sensors:
  current: {noise: C/500}
  voltage: {noise: 1 mV}
estimators:
  dut: {type: ekf, soc: [85 %, 70 %, 55 %, 78 %], told: soc}
checks:
  - {name: tells the cells apart, signal: dut.soc, metric: max_error, below: 3 %, allowance: auto}
  - {name: no jumps, signal: dut.soc, metric: max_jump, after: 1 min, below: 1 %, allowance: auto}
