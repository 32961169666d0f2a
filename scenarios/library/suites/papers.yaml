name: papers
description: What the four papers claim of their estimators, the failures too, on default tuning.
keep: failed
scenarios:
  # A string from its total voltage.
  - scenario: lfp-string-cc-charge
    tags: [string]
    trials: 5
    matrix:
      estimators.observer.type: [lm-observer, newton-observer]
  - {scenario: lfp-string-plateau, tags: [string], trials: 5}

  # Adaptive EKFs.
  - scenario: wrong-parameters
    tags: [adaptive]
    trials: 5
    matrix:
      current:
        pulses: {period: 1 s}
        udds: {steps: [{profile: udds, peak: 3C, until: 20 % SOC}]}

  # Least squares and a linear filter.
  - scenario: faded-cell
    name: new cell
    tags: [rls]
    trials: 3
    set:
      pack.capacity: 100 %
      pack.resistance: 100 %
      checks.worst error.below: 2.16 %
      checks.rms error.below: 1.23 %
  - {scenario: faded-cell, tags: [rls], trials: 3}
  - scenario: faded-cell
    name: 32 days
    tags: [rls, long]
    set:
      steps.cycling.for: 32 days
      checks.capacity.metric: max_error
      checks.capacity.after: 12 h
      checks.capacity.below: 3.21 %
  - {scenario: warming-cell, tags: [rls], trials: 3}

  # Cells in parallel. One cell stands for each cluster.
  - scenario: parallel-study
    name: NMC in parallel
    tags: [parallel]
    trials: 100
    matrix:
      pack.cell: [molicel-18650-r0, molicel-18650]
    checks:
      - {check: healthy cell, metric: rms, below: 0.5 %}
      - {check: resistive cell, metric: rms, below: 0.5 %}
      - {check: faded cell, metric: rms, below: 0.5 %}
  - scenario: parallel-study
    name: LFP in parallel
    tags: [parallel]
    trials: 100
    set:
      estimators.dut.cell: lithiumwerks-18650-r0
      # The claim is of the rms. A single run must only have closed in, from a first error of up to 90 points.
      checks.healthy cell.below: 30 %
      checks.resistive cell.below: 30 %
      checks.faded cell.below: 30 %
    matrix:
      pack.cell: [lithiumwerks-18650-r0, lithiumwerks-18650]
    checks:
      # Over 14, 3 and 3 cells these allow an rms of 7.4 points at most, where the claim is 10.
      - {check: healthy cell, metric: rms, below: 5 %}
      - {check: resistive cell, metric: rms, below: 15 %}
      - {check: faded cell, metric: rms, below: 5 %}
  - {scenario: parallel-load, tags: [parallel], trials: 20}

  # A limit means little if a plainer method meets it too, so each of these must fail. The scenarios of the string
  # and of the adaptive EKFs have such a baseline among their own checks.
  - scenario: faded-cell
    name: ekf on a faded cell
    tags: [rls, baseline]
    trials: 3
    set: {estimators.dut.type: ekf}
    checks: [{metric: pass_rate, below: 0 %}, {check: worst error, metric: pass_rate, below: 0 %}]
  - scenario: warming-cell
    name: fixed parameters on a warming cell
    tags: [rls, baseline]
    trials: 3
    set: {estimators.dut: {type: joint-ekf, parameter_walk: 0.0001 %}}
    checks: [{metric: pass_rate, below: 0 %}, {check: follows in between, metric: pass_rate, below: 0 %}]
  - scenario: parallel-study
    name: counting in parallel
    tags: [parallel, baseline]
    trials: 5
    set: {estimators.dut: {type: coulomb, soc: 50 %}}
    checks: [{metric: pass_rate, below: 0 %}, {check: healthy cell, metric: pass_rate, below: 0 %}]
  - scenario: parallel-load
    name: ekf under a parallel load
    tags: [parallel, baseline]
    trials: 20
    set: {estimators.dut.type: ekf}
    checks: [{metric: pass_rate, below: 0 %}, {check: follows every cell, metric: pass_rate, below: 0 %}]
