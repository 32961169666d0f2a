name: dut-range
description: A count that runs past full and past empty, with no voltage to stop it, must stay within 0 to 100 %.
pack: {cell: panasonic-18650pf, soc: 80 %}
period: 20 s
steps:
  - Rest for 1 min
  - {step: Charge at C/2 for 3 h or until 99 % SOC, clip: true}
  - {step: Discharge at C/2 for 4 h or until 1 % SOC, clip: true}
sensors:
  current: {gain: 115 %}
  voltage: {noise: 1 mV, outages: {after: 1 min}}
estimators:
  dut: {type: ekf, soc: 80 %, told: soc}
checks:
  - {name: never above 100 %, signal: dut.soc, metric: max, below: 100 %}
  - {name: never below 0 %, signal: dut.soc, metric: min, above: 0 %}
  - {name: ends near empty, signal: dut.soc, metric: final, below: 5 %}
