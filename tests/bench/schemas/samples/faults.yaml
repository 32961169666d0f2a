# Each kind of fault but bus_off, which needs a CAN bench, and those of the sensors.
pack: {cell: lg-m50t, series: 2}
steps: [Rest for 1 min]
limits: {current: [-2C, 1C], temperature: 45 degC, debounce: {current: 1 s}}
faults:
  - {kind: late_reply, at: 1 s, by: 1 s, instrument: meter}
  - {kind: lost_reply, at: {uniform: [1 s, 2 s]}}
  - {kind: garbled_reply, at: 1 s}
  - {kind: split_reply, at: 1 s}
  - {kind: ignored_command, at: 1 s}
  - {kind: disconnect, when: any cell > 4 V, for: 1 s}
  - {kind: reset, at: 1 s}
  - {kind: open_sense_lead, at: 1 s, cell: 2}
  - {kind: stuck_reading, at: 1 s}
  - {kind: internal_short, at: 1 s, resistance: 2 ohm}
  - {kind: overheating, at: 1 s, rate: 1 K/s}
sensors:
  current: {offset: C/100, outages: {after: 1 s, for: 1 s}}
  cell_voltage: {noise: [1 mV, 2 mV], stuck: {after: 1 s, cell: 2, value: 3.3 V}}
  temperature: {drift: 1 K/h, outages: [{cell: 1}]}
  clock: {at: 10 s, skip: 1 day}
