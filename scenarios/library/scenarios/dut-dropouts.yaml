name: dut-dropouts
description: Readings are lost at random and in stretches; a missing one is not zero.
pack: {cell: panasonic-18650pf, soc: 75 %}
steps:
  - Rest for 1 min
  - {step: Discharge at 1C for 20 min, clip: true}
  - {profile: udds, peak: 2C, clip: true, for: 10 min}
sensors:
  current: {noise: C/500, dropouts: 10 %, outages: {after: 5 min, for: 20 s}}
  voltage: {noise: 1 mV, dropouts: 10 %, outages: {after: 10 min, for: 3 min}}
  temperature: {noise: 0.3 K, dropouts: 10 %, outages: {after: 15 min, for: 5 min}}
estimators:
  dut: {type: ekf, soc: 75 %, told: soc}
checks:
  - {name: rides them out, signal: dut.soc, metric: max_error, below: 3 %, allowance: auto}
  - {name: no jumps, signal: dut.soc, metric: max_jump, after: 1 min, below: 1 %, allowance: auto}
