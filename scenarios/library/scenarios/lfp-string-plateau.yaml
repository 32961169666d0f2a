name: lfp-string-plateau
description: From 50 % and 40 % an EKF on the string voltage finds only the mean; the observers must wait for the knee.
# The simulation of Lin, Stefanopoulou, Li and Anderson; the final limits are the errors of their Table II.
pack:
  cell: a123-26650-charge
  series: 2
  soc: [50 %, 40 %]
steps:
  - {step: Charge at 2 A for 10 min, name: plateau}
  - Charge at 2 A until any cell > 3.6 V
sensors:
  voltage: {noise: 1 mV}
estimators:
  baseline: {type: string-ekf}
  lm: {type: lm-observer}
  newton: {type: newton-observer}
checks:
  # The cells are at 63.3 % and 53.3 % after the first step, and end at 100.1 % and 90.1 %.
  - {name: EKF finds the mean, signal: baseline.soc, metric: final, step: plateau, above: 57.3 %, below: 59.3 %}
  - {name: EKF ends between them, signal: baseline.soc, metric: final, above: 91 %, below: 99 %}
  - {name: EKF is low for cell 1, signal: baseline.soc, cell: 1, metric: rms_error, after: 10 min, above: 4 %}
  - {name: EKF is high for cell 2, signal: baseline.soc, cell: 2, metric: rms_error, after: 10 min, above: 4 %}
  - {name: LM is lost on the plateau, signal: lm.soc, metric: rms_error, step: plateau, above: 2 %}
  - {name: Newton is lost on the plateau, signal: newton.soc, metric: rms_error, step: plateau, above: 2 %}
  - {name: LM knows when it is lost, signal: lm.soc, metric: coverage, above: 90 %}
  - {name: LM high cell, signal: lm.soc, cell: 1, metric: final_error, below: 0.19 %}
  - {name: LM low cell, signal: lm.soc, cell: 2, metric: final_error, below: 1.63 %}
  - {name: Newton high cell, signal: newton.soc, cell: 1, metric: final_error, below: 0.19 %}
  - {name: Newton low cell, signal: newton.soc, cell: 2, metric: final_error, below: 1.63 %}
