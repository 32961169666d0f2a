name: dut-long-run
description: Twenty cycles over two days must leave no drift, stall or overflow.
pack: {cell: panasonic-18650pf, soc: 80 %}
period: 15 s
steps:
  - repeat: 20
    steps:
      - {step: Discharge at 1C for 2 h or until 25 % SOC, clip: true}
      - Rest for 15 min
      - {step: Charge at C/2 for 3 h or until 80 % SOC, clip: true}
      - Rest for 15 min
sensors:
  current: {noise: C/500}
  voltage: {noise: 1 mV}
estimators:
  dut: {type: ekf, soc: 80 %, told: soc}
checks:
  - {name: tracks to the end, signal: dut.soc, metric: max_error, below: 3 %, allowance: auto}
  - {name: no jumps, signal: dut.soc, metric: max_jump, after: 1 min, below: 1 %, allowance: auto}
