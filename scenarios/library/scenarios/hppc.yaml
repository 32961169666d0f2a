name: hppc
description: Ten-second pulses at every tenth of SOC give a cell's discharge and charge resistance.
pack: {cell: a123-26650, soc: 95 %}
steps:
  - {profile: hppc, peak: 4C, charge: 3C, settle: 30 min, clip: true}
checks:
  # Ten-second steps on the real cell measure 14.7 to 17.0 mohm; the bounds lie a fifth outside that.
  - {name: highest discharge resistance, signal: step.resistance, step: discharge pulse, metric: max, below: 20 mohm}
  - {name: lowest discharge resistance, signal: step.resistance, step: discharge pulse, metric: min, above: 12 mohm}
  - {name: charge resistance, signal: step.resistance, step: charge pulse, metric: mean, above: 12 mohm, below: 20 mohm}
  - {name: whole pulses, signal: step.charge, step: discharge pulse, metric: min, above: 27.5 mAh}
  - {name: stays cool, signal: cell.temperature, metric: max, below: 30 degC}
