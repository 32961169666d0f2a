name: nightly
description: The usual tests of cells and packs, and the estimators over scattered cells and sensors.
scenarios:
  - {scenario: capacity-test, tags: [cell]}
  - {scenario: ocv-test, tags: [cell]}
  - {scenario: hppc, tags: [cell]}
  - {scenario: cccv-cycling, tags: [pack]}
  - {scenario: parallel-imbalance, tags: [pack, estimator], trials: 5}
  - scenario: lfp-string-cc-charge
    tags: [estimator]
    trials: 20
    checks:
      - {check: low cell SOC, metric: percentile, percentile: 95 %, below: 0.5 %}
  - scenario: pulse
    tags: [estimator]
    trials: 20
    set:
      sensors.current.offset: {normal: [0 mA, 5 mA]}
      pack.resistance: {uniform: [97 %, 103 %]}
    matrix:
      estimators.dut.soc: [10 %, 50 %]
    checks:
      - {check: tracks, metric: rms, below: 0.5 %}
      - {check: honest sigma, metric: mean, above: 95 %}
  - scenario: udds
    tags: [estimator]
    trials: 10
    matrix:
      cell:
        new: {pack.capacity: 100 %}
        worn: {pack.capacity: 98 %, pack.resistance: 105 %}
