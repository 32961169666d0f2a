name: pulse
description: Discharge and charge pulses run a cell down; an EKF must recover from a first guess 40 points off.
pack: {cell: lg-m50t, soc: 90 %}
steps:
  - Rest for 60 s
  - {profile: pulses, peak: 2C, charge: 1C, width: 30 s, rest: 30 s, clip: true, until: 20 % SOC}
  - Rest for 10 min
sensors:
  current: {noise: 20 mA}
  voltage: {noise: 1 mV, resolution: 1.2 mV}
estimators:
  dut: {type: ekf, soc: 50 %}
  counter: {type: coulomb, soc: 50 %}
checks:
  - {name: settles, signal: dut.soc, metric: settling_time, within: 2 %, below: 5 min}
  - {name: tracks, signal: dut.soc, metric: max_error, after: 10 min, below: 1 %}
  - {name: honest sigma, signal: dut.soc, metric: coverage, above: 90 %}
  - {name: counting never recovers, signal: counter.soc, metric: final_error, above: 35 %}
  - {name: within ratings, signal: cell.voltage, metric: max, below: 4.201 V}
