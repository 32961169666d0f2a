name: dut-charge-pause
description: A charger that pauses at a high voltage has not filled the cell.
pack: {cell: panasonic-18650pf, soc: 85 %}
period: 5 s
steps:
  - Rest for 1 min
  - {step: Charge at C/3 for 1 h or until 92 % SOC, clip: true}
  - Rest for 10 min
  - {step: Charge at C/3 for 5 min, clip: true}
sensors:
  current: {noise: C/500}
  voltage: {noise: 1 mV}
estimators:
  dut: {type: ekf, soc: 85 %, told: soc}
checks:
  - {name: a pause is not full, signal: dut.soc, metric: max_error, below: 3 %, allowance: auto}
