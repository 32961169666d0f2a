name: acceptance
description: What a BMS needs of its SOC estimator; run it with --dut.
# docs/firmware.md gives the reasons for the limits.
set: {estimators.yardstick: {type: bayes}}
scenarios:
  - dut-wrong-guess
  - {scenario: dut-wrong-guess, name: dut-wrong-guess-low, set: {pack.soc: 4 %, estimators.dut.soc: 70 %, steps.2: Charge at C/2 for 20 min}}
  - {scenario: dut-wrong-guess, name: dut-wrong-guess-middle, tags: [sloped], set: {pack.soc: 55 %, estimators.dut.soc: 75 %}}
  - {scenario: dut-rested, matrix: {pack.soc: [6 %, 21 %, 44 %, 68 %, 93 %]}}
  - dut-counting
  - dut-small-current
  - dut-high-current
  - dut-uneven-sampling
  - {scenario: dut-current-offset, matrix: {sensors.current.offset: [0.01C, -0.01C]}}
  - dut-rest-then-charge
  - {scenario: dut-temperature, matrix: {pack.temperature: [-10 degC, 45 degC]}}
  - dut-aged
  - dut-full-and-empty
  - dut-range
  - dut-string
  - dut-dropouts
  - dut-noise
  - dut-power-cycle
  - dut-long-run
  - dut-clock-wrap
