name: udds
description: City driving with regeneration, from nearly full to low; the filters must track through a sensor offset.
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
  joint: {type: joint-ekf, soc: 60 %}
  two-stage: {type: two-stage-ekf, soc: 60 %}
  cascade: {type: cascade-ekf, soc: 60 %}
  rls: {type: rls-kf, soc: 60 %}
  counter: {type: coulomb, soc: 95 %}
checks:
  - {name: rms error, signal: dut.soc, metric: rms_error, after: 10 min, below: 1 %}
  - {name: worst error, signal: dut.soc, metric: max_error, after: 10 min, below: 2 %}
  - {name: no jumps, signal: dut.soc, metric: max_jump, after: 10 min, below: 0.5 %}
  - {name: joint EKF, signal: joint.soc, metric: max_error, after: 10 min, below: 2 %}
  - {name: two-stage EKF, signal: two-stage.soc, metric: max_error, after: 10 min, below: 2 %}
  - {name: cascade EKF, signal: cascade.soc, metric: max_error, after: 10 min, below: 1 %}
  - {name: RLS at worst, signal: rls.soc, metric: max_error, after: 10 min, below: 2.16 %}
  - {name: RLS in rms, signal: rls.soc, metric: rms_error, after: 10 min, below: 1.23 %}
  - {name: counting drifts, signal: counter.soc, metric: final_error, above: 1 %}
  - {name: braking charges, signal: pack.current, metric: max, step: drive, above: C/2}
  - {name: braking is clipped, signal: cell.voltage, metric: max, below: 4.201 V}
