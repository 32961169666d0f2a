name: acceptance
description: What a BMS needs of its SOC estimator; run it with --dut.
# docs/firmware.md gives the reasons for the limits. A change with a $claims variable is made only for a device
# that claims it; see docs/claims.md.
set: {estimators.yardstick: {type: bayes}}
scenarios:
  - scenario: dut-wrong-guess
    set: &rests_first {steps.1: Rest for $claims.rest, sensors.current.noise: $claims.noise}
  - scenario: dut-wrong-guess
    name: dut-wrong-guess-low
    set: {<<: *rests_first, pack.soc: 4 %, estimators.dut.soc: 70 %, steps.2: Charge at C/2 for 20 min}
  - scenario: dut-wrong-guess
    name: dut-wrong-guess-middle
    tags: [sloped]
    set: {<<: *rests_first, pack.soc: 55 %, estimators.dut.soc: 75 %}
  - {scenario: dut-rested, set: *rests_first, matrix: {pack.soc: [6 %, 21 %, 44 %, 68 %, 93 %]}}
  - dut-counting
  - scenario: dut-small-current
    set: {steps.2: Discharge at $claims.trickle for 90 min, steps.3: Charge at $claims.trickle for 90 min}
  - dut-high-current
  - dut-uneven-sampling
  - {scenario: dut-current-offset, matrix: {sensors.current.offset: [0.01C, -0.01C]}}
  - {scenario: dut-drift, set: {steps.3: Rest for $claims.rest, steps.6: Rest for $claims.rest}}
  - {scenario: dut-drift-to-full, set: {steps.3: Rest for $claims.rest}}
  - dut-rest-then-charge
  - scenario: dut-rest-after-use
    set: {steps.3: Rest for $claims.rest, sensors.current.noise: $claims.noise}
    matrix:
      use:
        charge: {}
        discharge: {steps.2.step: Discharge at C/2 for 25 min}
  - {scenario: dut-temperature, matrix: {pack.temperature: [-10 degC, 45 degC]}}
  - dut-cold-load
  - dut-aged
  - dut-full-and-empty
  - dut-range
  - dut-past-full
  - dut-past-empty
  - dut-charge-pause
  - {scenario: dut-full, set: {steps.3: Rest for $claims.rest}}
  - dut-string
  - scenario: dut-long-string
    set: {pack.series: $claims.series}
    matrix:
      last:
        lowest: {}
        highest: {pack.soc: [45 %, ..., 70 %], estimators.dut.soc: [45 %, ..., 70 %]}
  - {scenario: dut-large-pack, set: {pack.parallel: $claims.parallel}}
  - dut-dropouts
  - dut-noise
  - dut-power-cycle
  - dut-restart-full
  - dut-restart-empty
  - dut-brown-out
  - dut-long-run
  - dut-clock-wrap
