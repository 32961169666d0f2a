name: dut-noise
description: Cheap sensors must not make the SOC jitter.
pack: {cell: panasonic-18650pf, soc: 70 %}
steps:
  - Rest for 5 min
  - {profile: udds, peak: 2C, clip: true, for: 15 min}
sensors:
  current: {noise: C/50, resolution: C/50}
  voltage: {noise: 5 mV, resolution: 5 mV}
  temperature: {noise: 1 K, resolution: 1 K}
estimators:
  dut: {type: ekf, soc: 70 %, told: soc}
checks:
  - {name: tracks, signal: dut.soc, metric: max_error, after: 2 min, below: 3 %, allowance: auto}
  - {name: no jumps, signal: dut.soc, metric: max_jump, after: 2 min, below: 1 %, allowance: auto}
