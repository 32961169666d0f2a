name: dut-large-pack
description: Hundreds of ampere-hours and of amperes, past what 16 bits of mAh or of 10 mA hold.
pack: {cell: panasonic-18650pf, soc: 60 %, parallel: 100}
period: 5 s
limits: {current: 4C}
steps:
  - Rest for 1 min
  - {step: Discharge at 1.5C for 8 min, clip: true}
  - Rest for 1 min
  - {step: Charge at 1.5C for 5 min, clip: true}
sensors:
  current: {noise: C/500}
  voltage: {noise: 1 mV, outages: {after: 3 min}}
estimators:
  dut: {type: ekf, soc: 60 %, told: soc}
checks:
  - {name: tracks a large pack, signal: dut.soc, metric: max_error, below: 3 %, allowance: auto}
