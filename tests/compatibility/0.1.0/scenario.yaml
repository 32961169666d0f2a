name: kept
description: Uses a file of each kind, and both ways in for a user's estimator.
pack: {cell: cell.yaml, series: 2, soc: [60 %, 50 %], capacity: [100 %, 90 %]}
limits: {cell_voltage: [3 V, 4.1 V]}
period: 2 s
procedures:
  pulse: {parameters: {rate: 1C}, steps: [Discharge at $rate for 10 s, Rest for 4 s]}
steps:
  - Rest for 4 s
  - {step: Charge at 2 A for 36 s or until any cell > 4 V, name: charge}
  - {use: pulse, with: {rate: C/2}, repeat: 2}
  - {profile: profile.csv}
sensors:
  current: {noise: 2 mA, offset: 1 mA}
estimators:
  dut: {type: ekf, soc: 40 %}
  program: {type: process, command: [python3, process.py], soc: 55 %}
checks:
  - {name: delivers, signal: step.charge, step: charge, metric: final, above: 0.0195 Ah, below: 0.0205 Ah}
  - {name: counts, signal: program.soc, metric: max_error, below: 8 %}
  - {name: in range, signal: dut.soc, metric: max, below: 100 %}
