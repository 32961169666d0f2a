name: cccv-cycling
description: Five CC-CV cycles of two slightly unequal cells in series; the capacity must repeat.
pack: {cell: lg-m50t, series: 2, soc: 50 %, capacity: [100 %, 98 %]}
period: 10 s
procedures:
  cccv:
    parameters: {rate: C/2, top: 8.3 V}
    steps:
      - Charge at $rate until $top or until any cell > 4.2 V
      - Hold at $top until C/20 or until any cell > 4.2 V
      - Rest for 30 min
steps:
  - repeat: 5
    steps:
      - {use: cccv, name: charge}
      - {step: Discharge at 1C until any cell < 2.8 V, name: discharge}
      - Rest for 30 min
checks:
  - {name: capacity, signal: step.charge, step: discharge, metric: min, above: 4.2 Ah}
  - {name: capacity repeats, signal: step.charge, step: discharge, metric: max_jump, below: 10 mAh}
  - {name: no overcharge, signal: cell.voltage, metric: max, below: 4.205 V}
  - {name: no overdischarge, signal: cell.voltage, metric: min, above: 2.79 V}
  - {name: stays balanced, signal: spread.soc, metric: max, below: 2 %}
