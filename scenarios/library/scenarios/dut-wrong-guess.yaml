name: dut-wrong-guess
description: A first guess that is far off must be gone within ten minutes.
pack: {cell: panasonic-18650pf, soc: 100 %}
steps:
  - Rest for 1 min
  - {profile: udds, peak: 2C, clip: true, for: 20 min}
sensors:
  current: {noise: C/500}
  voltage: {noise: 1 mV}
estimators:
  dut: {type: ekf, soc: 40 %}
checks:
  - {name: recovers, signal: dut.soc, metric: max_error, after: 10 min, below: 3 %, allowance: auto}
