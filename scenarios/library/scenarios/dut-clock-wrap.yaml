name: dut-clock-wrap
description: After weeks asleep, the milliseconds pass 2^31 and then 2^32 under load.
tags: [uptime]
pack: {cell: panasonic-18650pf, soc: 85 %}
period: 5 s
steps:
  - Rest for 5 min
  - {step: Discharge at 1C for 10 min, clip: true}
  - Rest for 1 h
  - {step: Discharge at 1C for 10 min, clip: true}
sensors:
  # Each wrap comes five minutes into a discharge.
  clock:
    - {at: 2 min, skip: 2146883 s}
    - {at: 70 min, skip: 2143284 s}
estimators:
  dut: {type: ekf, soc: 85 %, told: soc}
checks:
  - {name: tracks across the wraps, signal: dut.soc, metric: max_error, below: 3 %, allowance: auto}
  - {name: no jumps, signal: dut.soc, metric: max_jump, after: 1 min, below: 1 %, allowance: auto}
