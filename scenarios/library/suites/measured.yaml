name: measured
description: Every single-cell estimator on measured drives; run it with --data.
# docs/measured.md has the method and the results. Each drive is played from its first row, and from where
# it first passes 80, 60, 40 and 25 %. A limit of none leaves a figure that is recorded, not judged.
keep: none
set: {steps: null}
scenarios:
  # On a sloped curve at room temperature: within 1 point rms.
  - scenario: every-estimator
    name: panasonic la92
    tags: [panasonic]
    set:
      recording.file: $data/panasonic_18650pf/la92_25degC_1s.csv
      <<: &accurate
        checks.bayes coverage.above: none
        checks.bayes sigma.below: none
    matrix:
      sensors.current.offset: &offsets [0C, 0.01C]
      recording.from: [0 s, 3234 s, 6195 s, 9110 s, 11344 s]
  - scenario: every-estimator
    name: panasonic hwfet
    tags: [panasonic]
    set:
      recording.file: $data/panasonic_18650pf/hwfet_25degC_1s.csv
      <<: *accurate
    matrix:
      sensors.current.offset: *offsets
      recording.from: [0 s, 1668 s, 3270 s, 4769 s, 5827 s]
  - scenario: every-estimator
    name: panasonic us06
    tags: [panasonic]
    known_failure:
      reason: The model is 10 mV off at 40 %, where the OCV is flattest.
      check: bayes rms
      only: {recording.from: 3084 s}
    set:
      recording.file: $data/panasonic_18650pf/us06_25degC.csv
      <<: *accurate
    matrix:
      sensors.current.offset: *offsets
      recording.from: [0 s, 987 s, 2094 s, 3084 s, 3798 s]

  # Recorded only: a file of the fit, the cold, and a cell whose first SOC is its source's word.
  - scenario: every-estimator
    name: panasonic mixed1
    tags: [panasonic, fitted]
    set:
      recording.file: $data/panasonic_18650pf/mixed1_25degC_1s.csv
      <<: &recorded
        checks.bayes coverage.above: none
        checks.bayes sigma.below: none
        checks.bayes rms.below: none
    matrix:
      sensors.current.offset: *offsets
      recording.from: [0 s, 2378 s, 4848 s, 7096 s, 9196 s]
  - scenario: every-estimator
    name: panasonic udds 0 degC
    tags: [panasonic]
    set:
      recording.file: $data/panasonic_18650pf/udds_0degC_1s.csv
      <<: *recorded
      pack.temperature: 0 degC
    matrix:
      sensors.current.offset: *offsets
      recording.from: [0 s, 3114 s, 6291 s, 9350 s, 11390 s]
  - scenario: every-estimator
    name: lg udds
    tags: [lg]
    set:
      recording.file: $data/lg_m50t/udds_23degC.csv
      <<: *recorded
      pack: {cell: lg-m50t, soc: 78.2 %, temperature: 23 degC}
    matrix:
      sensors.current.offset: *offsets
      recording.from: [0 s, 5598 s, 11651 s, 16549 s]
  - scenario: every-estimator
    name: lg hppc
    tags: [lg, fitted]
    set:
      recording.file: $data/lg_m50t/hppc_23degC.csv
      <<: *recorded
      pack: {cell: lg-m50t, soc: 100 %, temperature: 23 degC}
    matrix:
      sensors.current.offset: *offsets
      recording.from: [0 s, 8031 s, 16161 s, 20691 s, 28641 s]

  # On LFP: truth inside 2 sigma, and a sigma under 3 points once the cell has been above 97 % or below 10 %.
  # The charge factors are those that the cell's fit prints.
  - scenario: every-estimator
    name: a123 udds
    tags: [a123]
    set:
      recording.file: $data/a123_26650_a002/udds_25degC.csv
      <<: &honest
        pack.cell: a123-26650
        checks.bayes rms.below: none
        checks.bayes worst.after: 30 min
    matrix:
      sensors.current.offset: *offsets
      start:
        100 %: {}
        80 %: {recording.from: 775 s, checks.bayes sigma.below: none}
        60 %: {recording.from: 1519 s, checks.bayes sigma.below: none}
        40 %: {recording.from: 4583 s, checks.bayes sigma.below: none}
        25 %: {recording.from: 6789 s, checks.bayes sigma.below: none, checks.bayes worst.after: 10 min}
  - scenario: every-estimator
    name: a123 pulses
    tags: [a123, fitted]
    known_failure:
      reason: Five capacities go in and out on the plateau.
      check: bayes sigma
      only: {sensors.current.offset: 0C, start: 100 %}
    set:
      recording.file: $data/a123_26650_a002/pulses_25degC.csv
      <<: *honest
      recording.charge_factor: 100.9 %
    matrix:
      sensors.current.offset: *offsets
      start:
        100 %: {}
        80 %: {recording.from: 4317 s, checks.bayes sigma.below: none}
        60 %: {recording.from: 5062 s, checks.bayes sigma.below: none}
  - scenario: every-estimator
    name: a123 dyn 25 degC
    tags: [a123, fitted]
    set:
      recording.file: $data/a123_26650_a002/dyn_25degC.csv
      <<: *honest
      recording.charge_factor: 96.4 %
    matrix:
      sensors.current.offset: *offsets
      start:
        100 %: {}
        80 %: {recording.from: 7101 s, checks.bayes sigma.below: none}
        60 %: {recording.from: 17153 s, checks.bayes sigma.below: none}
        40 %: {recording.from: 27338 s, checks.bayes sigma.below: none}
        25 %: {recording.from: 34405 s, checks.bayes sigma.below: none}
  - scenario: every-estimator
    name: a123 dyn 45 degC
    tags: [a123, fitted]
    set:
      recording.file: $data/a123_26650_a002/dyn_45degC.csv
      <<: *honest
      pack.temperature: 45 degC
      recording.charge_factor: 97.4 %
    matrix:
      sensors.current.offset: *offsets
      start:
        100 %: {}
        80 %: {recording.from: 2260 s, checks.bayes sigma.below: none}
        60 %: {recording.from: 12876 s, checks.bayes sigma.below: none}
        40 %: {recording.from: 23566 s, checks.bayes sigma.below: none}
        25 %: {recording.from: 31775 s, checks.bayes sigma.below: none}
  - scenario: every-estimator
    name: a123 dyn 5 degC
    tags: [a123, fitted]
    set:
      recording.file: $data/a123_26650_a002/dyn_5degC.csv
      <<: *honest
      pack.temperature: 5 degC
      recording.charge_factor: 98.3 %
    matrix:
      sensors.current.offset: *offsets
      start:
        100 %: {}
        80 %: {recording.from: 2261 s, checks.bayes sigma.below: none}
        60 %: {recording.from: 12948 s, checks.bayes sigma.below: none}
        40 %: {recording.from: 23673 s, checks.bayes sigma.below: none}
        25 %: {recording.from: 31901 s, checks.bayes sigma.below: none}
  - scenario: every-estimator
    name: a123 dyn -15 degC
    tags: [a123, fitted]
    known_failure:
      reason: It spends ten hours on the plateau, in the cold.
      check: bayes sigma
      only: {start: 100 %}
    set:
      recording.file: $data/a123_26650_a002/dyn_m15degC.csv
      <<: *honest
      pack.temperature: -15 degC
      recording.charge_factor: 99.1 %
    matrix:
      sensors.current.offset: *offsets
      start:
        100 %: {}
        80 %: {recording.from: 2271 s, checks.bayes sigma.below: none}
        60 %: {recording.from: 12949 s, checks.bayes sigma.below: none}
        40 %: {recording.from: 23649 s, checks.bayes sigma.below: none}
        25 %: {recording.from: 31864 s, checks.bayes sigma.below: none}

  # Another cell of that type, taken to hold its rated 2.5 Ah. It goes below 10 %.
  - scenario: every-estimator
    name: a123 fsae
    tags: [a123]
    known_failure: &hidden_knee
      reason: A heavy load hides the knee as the cell passes 10 %.
      check: bayes sigma
      only: {start: [80 %, 60 %, 40 %, 25 %]}
    set:
      recording.file: $data/a123_26650_a004/fsae_25degC.csv
      <<: *honest
      pack.capacity: 97 %
    matrix:
      sensors.current.offset: *offsets
      start:
        100 %: {}
        80 %: {recording.from: 294 s, checks.bayes sigma.after: 915 s}
        60 %: {recording.from: 554 s, checks.bayes sigma.after: 655 s}
        40 %: {recording.from: 816 s, checks.bayes sigma.after: 393 s}
        25 %: {recording.from: 1008 s, checks.bayes sigma.after: 201 s}
  - scenario: every-estimator
    name: a123 highway
    tags: [a123]
    known_failure: *hidden_knee
    set:
      recording.file: $data/a123_26650_a004/highway_25degC.csv
      <<: *honest
      pack.capacity: 97 %
    matrix:
      sensors.current.offset: *offsets
      start:
        100 %: {}
        80 %: {recording.from: 206 s, checks.bayes sigma.after: 491 s}
        60 %: {recording.from: 368 s, checks.bayes sigma.after: 329 s}
        40 %: {recording.from: 492 s, checks.bayes sigma.after: 205 s}
        25 %: {recording.from: 589 s, checks.bayes sigma.after: 108 s}
