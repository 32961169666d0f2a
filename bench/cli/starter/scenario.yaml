# yaml-language-server: $schema=.schemas/scenario.schema.json
#
#   cellbench run scenario.yaml --report report.html       on simulated cells
#   cellbench run scenario.yaml --bench bench.yaml --sim   on emulators of your instruments
#   cellbench run scenario.yaml --bench bench.yaml         on the instruments themselves
name: my-test
description: Two cells are discharged, rested and charged, and an estimator must follow them.

pack:
  cell: lg-m50t          # `cellbench list` names the shipped cells, and `cellbench fit` makes your own
  series: 2
  soc: [60 %, 55 %]      # at the start; for real cells, write: rested

# Trips that end the run. They are apart from the ends of steps, and can only tighten the bench's.
limits:
  cell_voltage: [3.0 V, 4.2 V]
  current: 3 A

# Positive current charges, and every quantity carries its unit.
steps:
  - Rest for 10 s
  - {step: Discharge at 2 A for 5 min or until any cell < 3.2 V, name: discharge}
  - Rest for 1 min
  - Charge at 2 A for 5 min or until any cell > 4.1 V

# What the estimators get in place of the bench's own readings.
sensors:
  current: {noise: 10 mA, offset: 5 mA}
  voltage: {noise: 1 mV}

estimators:
  dut: {type: process, command: [python3, estimator.py]}   # `--dut estimator.so` puts the C stub here
  reference: {type: ekf}

# The run passes, with exit code 0, if all of these hold.
checks:
  - {name: tracks, signal: dut.soc, metric: max_error, below: 3 %}
  - {name: delivers, signal: step.charge, step: discharge, metric: final, above: 0.16 Ah}
  - {name: stays cool, signal: cell.temperature, metric: max, below: 40 degC}
