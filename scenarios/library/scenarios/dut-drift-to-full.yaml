name: dut-drift-to-full
description: A current sensor reads 8 % low through a whole charge, and the end of that charge must remove the error.
pack: {cell: panasonic-18650pf, soc: 10 %}
period: 10 s
steps:
  - Rest for 1 min
  - {step: Charge at C/2 for 5 h or until 99.95 % SOC, clip: true}
  - Rest for 30 min
  - {step: Rest for 2 min, name: full}
sensors:
  current: {gain: 92 %}
  voltage: {noise: 1 mV}
estimators:
  dut: {type: ekf, soc: 10 %, told: soc}
checks:
  - {name: corrects at full, signal: dut.soc, metric: max_error, step: full, below: 3 %, allowance: auto}
