name: parallel-load
description: A load drives twenty parallel cells apart, and the filter must follow each kind.
# The cells of parallel-study come apart so little that one SOC serves for all. At C/2 it does not.
pack:
  cell: lg-m50t
  parallel: 20
  soc: 10 %
  tolerance: 3 %
  groups:
    - {count: 14}
    - {count: 3, resistance: 200 %}
    - {count: 3, capacity: 80 %}
steps:
  - Charge at C/2 for 1 h (1 min period)
  - Rest for 10 min (1 min period)
  - Discharge at C/2 for 50 min (1 min period)
  - Rest for 10 min (1 min period)
sensors:
  current: {noise: 20 mA}
  voltage: {noise: 500 uV}
estimators:
  dut: {type: parallel-kf, soc: 50 %, told: [capacity, resistance]}
checks:
  - {name: follows every cell, signal: dut.soc, metric: max_error, after: 70 min, below: 3 %}
