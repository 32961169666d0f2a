name: ocv-test
description: A C/30 discharge and charge trace the two branches of the open-circuit voltage.
pack: {cell: a123-26650, soc: 90 %}
period: 20 s
steps:
  - Charge at C/2 until 3.6 V
  - Hold at 3.6 V until C/50
  - Rest for 2 hours
  - {step: Discharge at C/30 until 2.1 V, name: down}
  - Rest for 2 hours
  - {step: Charge at C/30 until 3.6 V, name: up}
  - Rest for 2 hours
checks:
  - {name: capacity down, signal: step.charge, step: down, metric: final, above: 2.5 Ah, below: 2.65 Ah}
  - {name: capacity up, signal: step.charge, step: up, metric: final, above: 2.5 Ah, below: 2.65 Ah}
  # Hysteresis keeps the branches apart even at this current.
  - {name: lower branch, signal: cell.voltage, step: down, metric: mean, above: 3.23 V, below: 3.26 V}
  - {name: upper branch, signal: cell.voltage, step: up, metric: mean, above: 3.28 V, below: 3.31 V}
