name: parallel-imbalance
description: Twenty unequal cells in parallel drift apart under load, and come together again at rest.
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
  - {step: Charge at C/2 for 1 hour, name: charge}
  - {step: Rest for 1 hour, name: first rest}
  - {step: Discharge at C/2 for 50 min, name: discharge}
  - {step: Rest for 1 hour, name: second rest}
estimators:
  dut: {type: ekf, soc: 50 %, told: [capacity, resistance]}
  clusters: {type: parallel-kf, soc: 50 %, told: [capacity, resistance]}
checks:
  - {name: load drives them apart, signal: spread.soc, metric: max, step: charge, above: 3 %, below: 15 %}
  - {name: currents differ, signal: spread.current, metric: max, step: discharge, above: 0.2C}
  - {name: rest brings them together, signal: spread.soc, metric: final, step: first rest, below: 1 %}
  - {name: no cell is overloaded, signal: cell.current, metric: max, below: 0.75C}
  - {name: one filter finds the group, signal: dut.soc, metric: final_error, below: 1.5 %}
  - {name: one filter misses the imbalance, signal: dut.soc, metric: max_error, step: discharge, above: 3 %}
  - {name: clusters follow it, signal: clusters.soc, metric: max_error, step: discharge, below: 1.5 %}
