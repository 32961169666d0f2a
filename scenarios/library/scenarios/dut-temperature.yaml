name: dut-temperature
description: A drive and a charge in the cold, where resistances are high and temperatures negative.
pack: {cell: panasonic-18650pf, soc: 80 %, temperature: -10 degC}
period: 5 s
steps:
  - Rest for 1 min
  - {profile: udds, peak: 1.5C, clip: true, for: 30 min}
  - Rest for 5 min
  - {step: Charge at C/3 for 15 min (5 s period), clip: true}
sensors:
  current: {noise: C/500}
  voltage: {noise: 1 mV}
estimators:
  dut: {type: ekf, soc: 80 %, told: soc}
checks:
  - {name: tracks, signal: dut.soc, metric: max_error, below: 5 %, allowance: auto}
  - {name: no jumps, signal: dut.soc, metric: max_jump, after: 1 min, below: 1 %, allowance: auto}
