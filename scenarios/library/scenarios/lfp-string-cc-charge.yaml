name: lfp-string-cc-charge
description: Two LFP cells 5.64 points apart are told apart from the string voltage alone.
# The experiment of Lin, Stefanopoulou, Li and Anderson; the observer's limits are the errors that they report.
pack:
  cell: a123-26650-charge
  series: 2
  soc: [5.64 %, 0 %]
steps:
  - Rest for 60 s
  - Charge at 2 A until any cell > 3.6 V
sensors:
  voltage: {noise: 1 mV}
estimators:
  observer: {type: lm-observer}
  baseline: {type: string-ekf}
checks:
  - {name: high cell SOC, signal: observer.soc, cell: 1, metric: final_error, below: 0.19 %}
  - {name: low cell SOC, signal: observer.soc, cell: 2, metric: final_error, below: 1.63 %}
  - {name: high cell voltage, signal: observer.voltage, cell: 1, metric: final_error, below: 0.28 %}
  - {name: low cell voltage, signal: observer.voltage, cell: 2, metric: final_error, below: 0.58 %}
  # The cells end at 100.1 % and 94.4 %.
  - {name: EKF cannot separate them, signal: baseline.soc, metric: final_error, above: 2 %}
  - {name: EKF stays between them, signal: baseline.soc, metric: final, above: 95.5 %, below: 99 %}
  - {name: no overcharge, signal: cell.voltage, metric: max, below: 3.61 V}
