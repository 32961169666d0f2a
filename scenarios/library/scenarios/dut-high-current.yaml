name: dut-high-current
description: Tens of amperes, past what 16 bits of milliamperes hold, with and then without voltage.
pack: {cell: panasonic-18650pf, soc: 60 %, parallel: 16}
limits: {current: 4C}
steps:
  - Rest for 1 min
  - repeat: 2
    steps:
      - {step: Discharge at 3C for 2 min, clip: true}
      - Rest for 30 s
      - {step: Charge at 2C for 2 min, clip: true}
      - Rest for 30 s
sensors:
  current: {noise: C/500}
  voltage: {noise: 1 mV, outages: {after: 6 min}}
estimators:
  dut: {type: ekf, soc: 60 %, told: soc}
checks:
  - {name: tracks hard pulses, signal: dut.soc, metric: max_error, below: 3 %, allowance: auto}
  - {name: no jumps, signal: dut.soc, metric: max_jump, after: 1 min, below: 1 %, allowance: auto}
