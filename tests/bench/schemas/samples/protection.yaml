protection: {test: delay, of: over_voltage, cell: 1}
estimators:
  dut: {type: process, command: [sh, -c, exit], claims: {protection: {over_voltage: {trip: 4.25 V, delay: 2 s}}}}
