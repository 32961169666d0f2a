name: dut-rest-then-charge
description: The SOC must not jump when a charge or a drive starts after a long rest.
pack: {cell: panasonic-18650pf, soc: 60 %}
period: 1 min
steps:
  - {step: Discharge at 1C for 15 min (2 s period), clip: true}
  - Rest for 8 h
  - {step: Charge at 1C for 10 min (2 s period), clip: true, name: charge}
  - Rest for 2 h
  - {step: Discharge at 2C for 5 min (2 s period), clip: true}
sensors:
  current: {noise: C/500}
  voltage: {noise: 1 mV}
estimators:
  dut: {type: ekf, soc: 60 %, told: soc}
checks:
  - {name: no jump as charging starts, signal: dut.soc, metric: max_jump, step: charge, below: 1 %, allowance: auto}
  - {name: no jumps, signal: dut.soc, metric: max_jump, after: 1 min, below: 1 %, allowance: auto}
  - {name: tracks, signal: dut.soc, metric: max_error, below: 3 %, allowance: auto}
