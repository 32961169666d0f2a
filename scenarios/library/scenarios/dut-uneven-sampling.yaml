name: dut-uneven-sampling
description: Samples come from five a second to one in twenty seconds; only their times say so.
pack: {cell: panasonic-18650pf, soc: 80 %}
period: 20 s
steps:
  - Rest for 1 min
  - {step: Discharge at 1C for 3 min (0.2 s period), clip: true}
  - {step: Discharge at 1C for 5 min (1.5 s period), clip: true}
  - {step: Discharge at C/2 for 10 min (7 s period), clip: true}
  - {step: Charge at C/2 for 30 min, clip: true}
sensors:
  current: {noise: C/500}
  voltage: {noise: 1 mV, outages: {after: 1 min}}
estimators:
  dut: {type: ekf, soc: 80 %, told: soc}
checks:
  - {name: goes by the time, signal: dut.soc, metric: max_error, below: 1 %, allowance: auto}
