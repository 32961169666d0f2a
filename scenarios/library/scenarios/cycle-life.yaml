name: cycle-life
description: CC-CV cycling until 80 % of the capacity is left, with a reference test every 25 cycles.
# As shipped it stops after 4 blocks of 25 cycles. To adapt it:
#   --set steps.life.repeat=40                            the most blocks
#   --set steps.life.steps.ageing.repeat=50               the cycles between two reference tests
#   --set procedures.cycle.parameters.discharge_rate=C/2  and so for every other parameter
#   --set pack.cell=mine.yaml --set "procedures.charge.parameters.top=3.6 V"
pack: {cell: lg-m50t, soc: 50 %, ambient: 25 degC}
period: 10 s
procedures:
  charge:
    parameters: {rate: C/2, top: 4.2 V, taper: C/20, rest: 30 min}
    steps:
      - Charge at $rate until $top
      - Hold at $top until $taper
      - Rest for $rest
  discharge:
    parameters: {rate: C/5, bottom: 2.6 V, rest: 30 min, name: empty}
    steps:
      - {step: Discharge at $rate until $bottom, name: $name}
      - Rest for $rest
  cycle:
    parameters: {charge_rate: C/2, discharge_rate: 1C}
    steps:
      - {use: charge, with: {rate: $charge_rate}}
      - {use: discharge, with: {rate: $discharge_rate, name: ageing discharge}}
  # From empty: a resistance pulse at about half charge, then the capacity at a low rate. It is one cycle.
  reference:
    parameters: {rate: C/5, pulse: 1C, width: 10 s}
    steps:
      - {step: Charge at C/3 for 90 min, clip: true}
      - Rest for 1 h
      - {step: Discharge at $pulse for $width, name: discharge pulse}
      - Rest for 5 min
      - {use: charge, with: {rate: C/3}}
      - {use: discharge, with: {rate: $rate, name: reference discharge}}
steps:
  - Rest for 10 min
  - {use: discharge}
  - {use: reference}
  - name: life
    repeat: 4
    until: 80 % capacity
    steps:
      - {use: cycle, repeat: 25, name: ageing}
      - {use: reference}
checks:
  # 80 % of the nominal 4.85 Ah, and twice the resistance of a new cell.
  - {name: capacity, signal: step.charge, step: reference discharge, metric: min, above: 3.88 Ah}
  - {name: resistance, signal: step.resistance, step: discharge pulse, metric: max, below: 65 mohm}
