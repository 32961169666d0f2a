# A device that is obeyed, with all that can go with one.
pack: {cell: lg-m50t, series: 2, bleed: {resistance: 33 ohm, wire: 50 mohm, heat: 20 %}}
obey: dut
steps:
  - {step: Rest for 1 s, force: {cell: 1, voltage: {from: 4.1 V, to: 4.3 V}}}
  - {steps: [Rest for 1 s or until dut.charge_allowed = 0], force: [{current: 1C}, {cell: 2, fault: open}]}
estimators:
  dut:
    type: process
    command: [sh, -c, exit]
    claims:
      protection:
        over_voltage: {trip: 4.25 V, delay: 2 s, release: 4.1 V, tolerance: 20 mV}
        lost_reading: {delay: 5 s}
      balancing: {above: 3.9 V, within: 20 mV}
checks:
  - {signal: dut.charge_allowed, metric: response_time, when: any cell > 4.25 V, becomes: 0, below: 2 s, claim: 2 s, cause: {high: Late}}
