# Each form of step, with parameters where a number, a flag or a profile's name is due.
name: 2024
pack:
  cell: lg-m50t
  series: "2"
  soc: [50 %, {normal: [50 %, 1 %]}]
  groups: [{count: 2, capacity: [99 %, 98 %], self_discharge: {uniform: [1 %/month, 3 %/month]}}]
procedures:
  pause: [Rest for 1 s]
  train:
    parameters: {kind: pulses, times: 2, clips: yes, rate: null}
    steps:
      - repeat: $times
        steps: [{profile: $kind, peak: $rate, count: $times, clip: $clips, width: "${times} s"}]
steps:
  - {ambient: 30 degC}
  - {step: Discharge at 1 W for 1 s, max_current: 1C, clip: [3 V, 4.1 V], period: 1 s}
  - {use: pause, repeat: 2}
  - {use: train, with: {rate: {uniform: [1 A, 2 A]}}}
  - {steps: [Discharge at 1C for 1 s], until: [6 V, 10 % SOC], for: 1 min}
  - {profile: udds, peak: 1C, clip: on, vehicle: {mass: 1000 kg}}
  - {profile: pulses, peak: 1C, count: 2}
  - {profile: hppc, peak: 1C, soc_step: 25 %}
sensors:
estimators:
checks:
