name: dut-full-and-empty
description: Held full, and then run empty, with a current sensor that reads 3 % high.
pack: {cell: panasonic-18650pf, soc: 85 %}
period: 10 s
steps:
  - {step: Charge at C/2 for 3 h or until 99.5 % SOC, clip: true}
  - {step: Charge at C/20 for 20 min, clip: true}
  - Rest for 10 min
  - {step: Discharge at C/2 for 4 h or until 0.5 % SOC, clip: true}
  - Rest for 10 min
  - {step: Charge at C/2 for 20 min, clip: true}
sensors:
  current: {noise: C/500, gain: 103 %}
  voltage: {noise: 1 mV}
estimators:
  dut: {type: ekf, soc: 85 %, told: soc}
checks:
  - {name: tracks, signal: dut.soc, metric: max_error, below: 5 %, allowance: auto}
  - {name: never above 100 %, signal: dut.soc, metric: max, below: 100 %}
  - {name: never below 0 %, signal: dut.soc, metric: min, above: 0 %}
  - {name: no jumps, signal: dut.soc, metric: max_jump, after: 1 min, below: 1 %, allowance: auto}
