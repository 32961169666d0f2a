name: dut-full
description: A full cell must show as full.
pack: {cell: panasonic-18650pf, soc: 80 %}
period: 10 s
steps:
  - Rest for 1 min
  - {step: Charge at C/2 for 5 h or until 99.9 % SOC, clip: true}
  - Rest for 30 min
sensors:
  voltage: {noise: 1 mV}
estimators:
  dut: {type: ekf, soc: 80 %, told: soc}
checks:
  - {name: shows full, signal: dut.soc, metric: final, above: 99.3 %}
