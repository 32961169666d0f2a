name: pulse
description: Discharge and charge pulses run a cell down; the filters must recover from a first guess 40 points off.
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
  joint: {type: joint-ekf, soc: 50 %}
  two-stage: {type: two-stage-ekf, soc: 50 %}
  cascade: {type: cascade-ekf, soc: 50 %}
  rls: {type: rls-kf, soc: 50 %}
  counter: {type: coulomb, soc: 50 %}
checks:
  - {name: settles, signal: dut.soc, metric: settling_time, within: 2 %, below: 5 min}
  - {name: tracks, signal: dut.soc, metric: max_error, after: 10 min, below: 1 %}
  - {name: honest sigma, signal: dut.soc, metric: coverage, above: 90 %}
  - {name: joint EKF, signal: joint.soc, metric: max_error, after: 10 min, below: 2 %}
  - {name: two-stage EKF, signal: two-stage.soc, metric: max_error, after: 10 min, below: 2 %}
  - {name: cascade EKF, signal: cascade.soc, metric: max_error, after: 10 min, below: 1 %}
  - {name: RLS at worst, signal: rls.soc, metric: max_error, after: 10 min, below: 2.16 %}
  - {name: RLS in rms, signal: rls.soc, metric: rms_error, after: 10 min, below: 1.23 %}
  - {name: counting never recovers, signal: counter.soc, metric: final_error, above: 35 %}
  - {name: within ratings, signal: cell.voltage, metric: max, below: 4.201 V}
