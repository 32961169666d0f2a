name: dut-cold-load
description: A steady load below 0 degC, where a temperature that is read as unsigned gives a wrong resistance or capacity.
pack: {cell: panasonic-18650pf, soc: 70 %, temperature: -10 degC}
period: 5 s
steps:
  - Rest for 1 min
  - {step: Discharge at 1C for 25 min, clip: true}
sensors:
  current: {noise: C/500}
  voltage: {noise: 1 mV}
estimators:
  dut: {type: ekf, soc: 70 %, told: soc}
checks:
  - {name: tracks a steady cold load, signal: dut.soc, metric: max_error, below: 5 %, allowance: auto}
