name: every-estimator
description: Every single-cell estimator on one drive, with no first guess. Only bayes is held to limits.
pack: {cell: panasonic-18650pf, soc: 100 %}
steps: [{profile: udds, peak: 2C, clip: true, for: 1 h}]
sensors:
  current: {offset: 0C}
estimators:
  bayes: {type: bayes}
  ekf: {type: ekf}
  joint-ekf: {type: joint-ekf}
  two-stage-ekf: {type: two-stage-ekf}
  cascade-ekf: {type: cascade-ekf}
  rls-kf: {type: rls-kf}
  coulomb: {type: coulomb}
  model: {type: model}
checks:
  - {name: bayes rms, signal: bayes.soc, metric: rms_error, after: 10 min, below: 1 %}
  - {name: bayes coverage, signal: bayes.soc, metric: coverage, above: 90 %}
  - {name: bayes sigma, signal: bayes.soc_sigma, metric: max, below: 3 %}
  # These only record a figure.
  - {name: bayes worst, signal: bayes.soc, metric: max_error, after: 10 min, below: none}
  - {name: ekf rms, signal: ekf.soc, metric: rms_error, after: 10 min, below: none}
  - {name: joint-ekf rms, signal: joint-ekf.soc, metric: rms_error, after: 10 min, below: none}
  - {name: two-stage-ekf rms, signal: two-stage-ekf.soc, metric: rms_error, after: 10 min, below: none}
  - {name: cascade-ekf rms, signal: cascade-ekf.soc, metric: rms_error, after: 10 min, below: none}
  - {name: rls-kf rms, signal: rls-kf.soc, metric: rms_error, after: 10 min, below: none}
  - {name: coulomb rms, signal: coulomb.soc, metric: rms_error, after: 10 min, below: none}
  - {name: model rms, signal: model.soc, metric: rms_error, after: 10 min, below: none}
