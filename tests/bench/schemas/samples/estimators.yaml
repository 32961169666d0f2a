# One of each type, so that the options of each are compared with the parser's.
pack: {cell: lg-m50t, series: 2}
steps: [Rest for 1 s]
estimators:
  coulomb: {type: coulomb, soc: [40 %, {uniform: [40 %, 60 %]}], told: capacity}
  model: {type: model, cell: a123-26650, told: [capacity, resistance]}
  ekf: {type: ekf, soc_sigma: {normal: [20 %, 1 %]}}
  string: {type: string-ekf}
  joint: {type: joint-ekf, parameter_sigma: [1 %, 2 %, 3 %, 4 %, 5 %], parameter_walk: 1 %}
  two-stage: {type: two-stage-ekf, match_joint: 0.1 %}
  cascade: {type: cascade-ekf, settled: 2 %, slow_period: 2 s}
  rls: {type: rls-kf, form: first-order, memory: 1000 s, segments: 50, window: 20}
  newton: {type: newton-observer, points: 20}
  lm: {type: lm-observer, spacing: 1 %}
  parallel: {type: parallel-kf, gain: local, expect_clusters: 1}
  bayes: {type: bayes}
  # Nothing is loaded or started, so any file and any program will do.
  plugin: {type: plugin, library: recording.csv, options: {gains: [1, 2]}, timeout: 1 s, tick: 100 ms}
  process:
    type: process
    command: [sh, -c, exit]
    startup_timeout: 5 s
    claims: {method: counting, rest: 10 min, dead_band: C/100, soc: mean, window: [5 %, 95 %], series: 16, capacity: 300 Ah}
  can:
    type: can
    address: socketcan:can0
    dbc: pylontech
    pace: real_time
    send: {KeepAlive.Nothing: 0}
    periods: {KeepAlive: 1 s}
    read: {soc: Soc, health: Soh}
  # check_schemas.py writes this file.
  fmu: {type: fmu, file: empty.fmu, tick: 1 s, send: {x: -$current}, read: {soc: x}}
