name: capacity-test
description: A full CC-CV charge, then a 1C discharge that measures capacity and energy.
pack: {cell: a123-26650, soc: 50 %}
steps:
  - Charge at 1C until 3.6 V
  - Hold at 3.6 V until C/20
  - Rest for 30 min
  - {step: Discharge at 1C until 2.5 V, name: discharge}
  - Rest for 30 min
checks:
  - {name: capacity, signal: step.charge, step: discharge, metric: final, above: 2.4 Ah, below: 2.7 Ah}
  - {name: energy, signal: step.energy, step: discharge, metric: final, above: 7.5 Wh}
  - {name: starts full, signal: cell.soc, metric: max, above: 99 %}
  - {name: stays cool, signal: cell.temperature, metric: max, below: 35 degC}
