name: udds
description: City driving with regeneration, from nearly full to low; an EKF must track through a sensor offset.
pack: {cell: lg-m50t, soc: 95 %}
steps:
  - Rest for 60 s
  - {profile: udds, peak: 2.5C, clip: true, until: any cell < 3.0 V, name: drive}
  - Rest for 10 min
sensors:
  current: {noise: 20 mA, offset: 25 mA}
  voltage: {noise: 1 mV, resolution: 1.2 mV}
estimators:
  dut: {type: ekf, soc: 60 %}
  counter: {type: coulomb, soc: 95 %}
checks:
  - {name: rms error, signal: dut.soc, metric: rms_error, after: 10 min, below: 1 %}
  - {name: worst error, signal: dut.soc, metric: max_error, after: 10 min, below: 2 %}
  - {name: no jumps, signal: dut.soc, metric: max_jump, after: 10 min, below: 0.5 %}
  - {name: counting drifts, signal: counter.soc, metric: final_error, above: 1 %}
  - {name: braking charges, signal: pack.current, metric: max, step: drive, above: C/2}
  - {name: braking is clipped, signal: cell.voltage, metric: max, below: 4.201 V}
