name: dut-drift
description: A current sensor reads 8 % low, and a rest near empty and one at full must each remove what that has added up to.
pack: {cell: panasonic-18650pf, soc: 95 %}
period: 10 s
steps:
  - Rest for 1 min
  - {step: Discharge at C/2 for 4 h or until 4 % SOC, clip: true}
  - Rest for 30 min
  - {step: Rest for 2 min, name: near empty}
  - {step: Charge at C/2 for 5 h or until 99.8 % SOC, clip: true}
  - Rest for 30 min
  - {step: Rest for 2 min, name: full}
sensors:
  current: {gain: 92 %}
  voltage: {noise: 1 mV}
estimators:
  dut: {type: ekf, soc: 95 %, told: soc}
checks:
  - {name: corrects near empty, signal: dut.soc, metric: max_error, step: near empty, below: 3 %, allowance: auto}
  - {name: corrects at full, signal: dut.soc, metric: max_error, step: full, below: 3 %, allowance: auto}
