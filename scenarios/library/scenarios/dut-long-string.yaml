name: dut-long-string
description: Sixteen cells in series, of which only the last differs.
tags: [string]
pack: {cell: panasonic-18650pf, soc: [70 %, ..., 45 %], series: 16}
period: 10 s
steps:
  - Rest for 1 min
  - {step: Discharge at 1C for 10 min, clip: true}
  - Rest for 30 min
  - {step: Charge at C/2 for 10 min, clip: true}
sensors:
  current: {noise: C/500}
  voltage: {noise: 1 mV}
estimators:
  dut: {type: ekf, soc: [70 %, ..., 45 %], told: soc}
checks:
  - {name: sees the last cell, signal: dut.soc, metric: max_error, below: 3 %, allowance: auto}
  - {name: no jumps, signal: dut.soc, metric: max_jump, after: 1 min, below: 1 %, allowance: auto}
